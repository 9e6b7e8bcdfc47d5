# @package _global_
# Han (2021), Figure 5.1b
defaults:
  - override /soil: undrained

slope: {name: undrained45, height: 5, angle: 45, depth: 5}
search: {centres: [-10, 0, 5, 15]}
