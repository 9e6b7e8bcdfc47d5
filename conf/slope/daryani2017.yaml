# @package _global_
# Daryani et al. (2017), Figure 3: 45 degrees and D = 2
defaults:
  - override /soil: daryani2017
  - override /search: auto

slope: {name: daryani2017, height: 10, angle: 45, depth: 10}
field: {theta_h: 10, theta_v: 10, length: fluctuation, correlation: elliptical}
