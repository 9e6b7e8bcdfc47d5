# A grid of centres, each with a range of radii
name: grid
count: 10
