# A slope brings its soil and search, so it follows them. Defaults that are not here are in slopeexp/settings/.
defaults:
  - _self_
  - soil: cphi
  - search: grid
  - field: random
  - method: rfmcs
  - slope: cphi45
  - convention: standard

seed: 0
