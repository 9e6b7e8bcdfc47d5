# @package _global_
# Griffiths et al. (2007), Figure 2. Reconstructed: the dimensions were in the figure alone.
defaults:
  - override /soil: griffiths2007
  - override /search: auto

slope: {name: griffiths2007, height: 10, angle: 26.565, depth: 0}
field: {theta_h: 10, theta_v: 10, length: fluctuation, correlation: elliptical}
convention: {tan_phi: true}
