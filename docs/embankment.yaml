slope:
  ground: [[0, 0], [15, 0], [35, 10], [60, 10]]
  base: -8
  layers:
    - {soil: fill}
    - {soil: silt, top: 0}
    - {soil: clay, top: [[0, -2], [60, -3]]}
  water: {line: [[0, -0.5], [15, -0.5], [60, 4]]}
  surcharges: [{x: [37, 47], q: 15}]
soil:
  materials:
    fill: {c: {mean: 8, cov: 0.3}, phi: {mean: 32, cov: 0.1}, gamma: 19, rho: -0.4}
    silt: {c: {mean: 12, cov: 0.3}, phi: {mean: 26, cov: 0.1}, gamma: 18}
    clay: {c: {mean: 48, cov: 0.3}, phi: 0, gamma: 17}
field: {theta_h: 20, theta_v: 2}
