# The two clays of Liu et al. (2019), who print only the unit weight. Reconstructed.
name: liu_variables
materials:
  upper: {c: {mean: 120, cov: 0.3}, phi: {mean: 0}, gamma: {mean: 19}}
  lower: {c: {mean: 160, cov: 0.3}, phi: {mean: 0}, gamma: {mean: 19}}
