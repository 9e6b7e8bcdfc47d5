# Daryani et al. (2017), Table 2, at Ns = 0.3
name: daryani2017
c: {mean: 60, cov: 0.5}
phi: {mean: 0}
gamma: {mean: 20}
