# Han (2021), Tables 3.2 and 3.7
name: cphi
c: {mean: 10, cov: 0.3}
phi: {mean: 30, cov: 0.2}
gamma: {mean: 20}
rho: -0.5
