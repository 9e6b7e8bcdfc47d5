# Two correlated normal variables and a cubic limit state (Griffiths et al. 2007, eq. 3-4). Its x1 is c, and its x2 is phi.
soil:
  c: {mean: 6, cov: 0.1666666667, distribution: normal}
  phi: {mean: 7, cov: 0.1071428571, distribution: normal}
  gamma: 20
  rho: -0.35
field: homogeneous
method:
  name: form
  solver: polynomial
  terms: [[30.16, 0, 0], [-0.03, 3, 0], [-0.25, 0, 2]]  # FS = 1 + g
