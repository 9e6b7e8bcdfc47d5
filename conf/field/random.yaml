# A random field for each material
name: random
theta_h: 20
theta_v: 2
