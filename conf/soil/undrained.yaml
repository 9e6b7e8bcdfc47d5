# Han (2021), Tables 3.1 and 3.3
name: undrained
c: {mean: 23, cov: 0.3}
phi: {mean: 0}
gamma: {mean: 20}
