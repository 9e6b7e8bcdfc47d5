# Adaptive Monte Carlo: the failures of rfmcs, from a few of its surfaces
name: amcs
samples: 50000
