# @package _global_
# Han (2021), Figure 5.1a
defaults:
  - override /soil: undrained

slope: {name: undrained26, height: 5, angle: 26.565, depth: 5}
search: {centres: [-10, 0, 5, 15]}
