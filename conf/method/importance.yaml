# Importance sampling about the design points, the fastest way to a small Pf; samples are the least
name: importance
samples: 1000
target_cov: 0.1
