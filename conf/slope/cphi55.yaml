# @package _global_
# Han (2021), Figure 5.6b
defaults:
  - override /soil: cphi

slope: {name: cphi55, height: 10, angle: 55, depth: 5}
search: {centres: [-1, 9, 10, 20]}
