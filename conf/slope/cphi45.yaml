# @package _global_
# Han (2021), Figure 5.6a
defaults:
  - override /soil: cphi

slope: {name: cphi45, height: 10, angle: 45, depth: 5}
search: {centres: [-1, 9, 10, 20]}
