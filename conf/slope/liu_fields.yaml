# @package _global_
# Liu et al. (2019), Figure 2, with a random field in each clay. Reconstructed: the paper gives the height,
# the gradient and the unit weight, but no coordinates and no statistics.
defaults:
  - override /soil: liu_fields
  - override /search: auto

slope:
  name: liu_fields
  ground: [[0, 28], [30, 28], [62, 4], [92, 4]]
  base: 0
  layers: [{soil: upper}, {soil: lower, top: 10}]
field: {theta_h: 24, theta_v: 2.4, length: fluctuation}
