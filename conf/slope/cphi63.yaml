# @package _global_
# Han (2021), Figure 5.6c
defaults:
  - override /soil: cphi

slope: {name: cphi63, height: 10, angle: 63.5, depth: 5}
search: {centres: [-1, 9, 10, 20]}
