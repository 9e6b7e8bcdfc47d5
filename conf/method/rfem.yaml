# Monte Carlo with finite elements, on locally averaged fields
name: rfem
solver: fem
samples: 1000
