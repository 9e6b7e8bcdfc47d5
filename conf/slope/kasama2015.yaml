# @package _global_
# Kasama & Whittle (2015), Figure 1. They work in units of the height.
defaults:
  - override /soil: kasama2015
  - override /search: auto

slope: {name: kasama2015, height: 10, angle: 45, depth: 10}
field: {theta_h: 10, theta_v: 10, length: fluctuation, correlation: elliptical}
