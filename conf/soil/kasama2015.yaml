# Kasama & Whittle (2015), Table 1: unit weight in step with strength
name: kasama2015
c: {mean: 100, cov: 0.4}
phi: {mean: 0}
gamma: {mean: 18, cov: 0.1}
rho_c_gamma: 1
