# @package _global_
# Han (2021), Figure 5.1c
defaults:
  - override /soil: undrained

slope: {name: undrained55, height: 5, angle: 55, depth: 5}
search: {centres: [-10, 0, 5, 15]}
