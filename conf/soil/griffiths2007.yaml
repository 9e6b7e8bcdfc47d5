# Griffiths et al. (2007), Table 1. The COV of friction is that of tan phi, so the slope sets convention.tan_phi.
name: griffiths2007
c: {mean: 5, cov: 0.3, distribution: normal}
phi: {mean: 20, cov: 0.3, distribution: normal}
gamma: {mean: 20}
