# Every element on its own, as in the "Random" case of Kasama & Whittle (2015); for method=rfla
name: random
theta_h: 0.001
theta_v: 0.001
