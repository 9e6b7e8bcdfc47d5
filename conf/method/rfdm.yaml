# Monte Carlo with explicit finite differences, on locally averaged fields
name: rfdm
solver: fdm
samples: 1000
