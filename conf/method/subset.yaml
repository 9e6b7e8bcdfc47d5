# Subset simulation, for a small Pf on any solver; samples are those of one level
name: subset
samples: 2000
target_cov: 0.2
