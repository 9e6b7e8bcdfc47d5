# @package _global_
# What reproduces the numbers printed in Han (2021). Inferred from those numbers: see docs/methods.md.
convention: {name: han2021, median: true, tan_phi: true, swap_axes: true}
field: {mesh: 60, box: thesis}
