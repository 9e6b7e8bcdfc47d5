# @package _global_
# Han (2021), Figure 5.1d
defaults:
  - override /soil: undrained

slope: {name: undrained63, height: 5, angle: 63.5, depth: 5}
search: {centres: [-10, 0, 5, 15]}
