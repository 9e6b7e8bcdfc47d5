# The two clays of Liu et al. (2019), who print only the unit weight. A guess.
name: liu_fields
materials:
  upper: {c: {mean: 80, cov: 0.3}, phi: {mean: 0}, gamma: {mean: 19}}
  lower: {c: {mean: 120, cov: 0.3}, phi: {mean: 0}, gamma: {mean: 19}}
