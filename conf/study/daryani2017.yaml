title: Daryani et al. (2017), random finite differences
text: |
  A frictionless slope 10 m high, on zones of 1 m, with isotropic lognormal fields by local average subdivision. θ is the scale of fluctuation. Without friction FS goes as the mean strength, so one set of realisations serves every Ns = c / (γ H).
  The paper's figures are not at hand, so only Table 2 is compared. Its values are unfactored, although its caption mentions Eurocode 7, and are rounded to 0.05.
  The paper does not give the width of its mesh. Ours has 20 m of level ground on each side, and the deep mechanism reaches the sides. With 40 m, FS at mean values is 0.5% higher.
  At full size every run has the paper's 2,000 realisations.
published:
  - {table: 2, row: "0.1", quantity: fs_deterministic, value: "0.55", source: Daryani et al. (2017)}
  - {table: 2, row: "0.2", quantity: fs_deterministic, value: "1.10", source: Daryani et al. (2017)}
  - {table: 2, row: "0.3", quantity: fs_deterministic, value: "1.65", source: Daryani et al. (2017)}
  - {table: 2, row: "0.4", quantity: fs_deterministic, value: "2.15", source: Daryani et al. (2017)}
  - {table: 2, row: "0.5", quantity: fs_deterministic, value: "2.70", source: Daryani et al. (2017)}
settings: {slope: daryani2017, method: rfdm, method.samples: 2000, method.element_size: 1, method.margin: 20, field.generator: las}

items:
  - table: 2
    title: FS at mean values (45°, D = 2)
    settings: {method: deterministic, method.solver: fdm}
    values: [fs_deterministic, fs_per_taylor_number]
    agreement: {fs_deterministic: {relative: 0.03}}
    row_title: Ns
    rows:
      - {label: "0.1", soil.c.mean: 20}
      - {label: "0.2", soil.c.mean: 40}
      - {label: "0.3", soil.c.mean: 60}
      - {label: "0.4", soil.c.mean: 80}
      - {label: "0.5", soil.c.mean: 100}
  - {figure: 3, kind: mechanism, title: "The mesh at failure, at mean values and in two realisations (COV 0.5, θ/H = 1)"}
  - {figure: 4, kind: convergence, title: "Convergence (Ns = 0.3, COV 0.5, θ/H = 1)"}
  - figure: 5
    title: Pf against the COV, at Ns = 0.2
    panels: &weak [{label: Ns = 0.2, scale: 0.666667}]
    x: &covs {soil.c.cov: [0.1, 0.3, 0.5, 1.0]}
    series: &lengths
      - {label: θ/H = 0.1, field.theta_h: 1, field.theta_v: 1}
      - {label: θ/H = 0.5, field.theta_h: 5, field.theta_v: 5}
      - {label: θ/H = 1, field.theta_h: 10, field.theta_v: 10}
      - {label: θ/H = 5, field.theta_h: 50, field.theta_v: 50}
      - {label: θ/H = 10, field.theta_h: 100, field.theta_v: 100}
  - {figure: 6, title: "Pf against the COV, at Ns = 0.3", x: *covs, series: *lengths}
  - {figure: 7, title: "Pf against the correlation length, at Ns = 0.2", panels: *weak, x: *lengths, series: *covs, log: [x]}
  - {figure: 8, title: "Pf against the correlation length, at Ns = 0.3", x: *lengths, series: *covs, log: [x]}
  - figure: 9
    title: Pf against FS for each anisotropy (COV 0.5, θv/H = 1)
    x: &strengths [{scale: 0.333333}, {scale: 0.5}, {scale: 0.666667}, {scale: 0.833333}, {scale: 1}, {scale: 1.16667}, {scale: 1.33333}, {scale: 1.5}, {scale: 1.66667}]
    along: fs_deterministic
    series: [{label: θh/θv = 1}, {label: θh/θv = 5, field.theta_h: 50}, {label: θh/θv = 10, field.theta_h: 100}]

  - heading: Charts over the ranges of the paper's Table 1
    text: The COV and θ/H are varied on the 45° slope with D = 2, and the angle and D at a COV of 0.5 and θ/H = 1. D = 3 has zones of 1.5 m.
  - {figure: C1, title: "Pf against Ns (45°, D = 2)", panels: *covs, x: *strengths, along: taylor_number, series: *lengths}
  - figure: C2
    title: Pf against Ns (COV 0.5, θ/H = 1)
    panels: {slope.angle: [14, 18.4, 26.6, 45]}
    x: *strengths
    along: taylor_number
    series: [{label: D = 1, slope.depth: 0}, {label: D = 2}, {label: D = 3, slope.depth: 20, method.margin: 30, method.element_size: 1.5}]

  - heading: Calibration of the partial factor
    text: |
      The paper's abstract promises this, and its text does not give it. The partial factor is the FS at mean values that reaches the target β, so it applies to the mean strength. Eurocode 7's 1.4 applies to a cautious characteristic value, which takes up part of the difference.
      β = 3.8 is Pf = 7e-5, far beyond these samples. Those factors are extrapolated, from a lognormal fitted to FS, and their intervals do not hold the error of that assumption. Table C1 tests it where the samples reach.
  - figure: C3
    title: The partial factor for β = 3.8, extrapolated (45°, D = 2)
    finding: lognormal_factor_3.8
    x: *covs
    series: *lengths
    values: [lognormal_factor_3.8]
    lines: {Eurocode 7: 1.4}
    log: [y]
  - table: C1
    title: The partial factor, counted and extrapolated (45°, D = 2)
    row_title: COV, θ/H
    rows:
      - {label: "0.1, 0.1", soil.c.cov: 0.1, field.theta_h: 1, field.theta_v: 1}
      - {label: "0.1, 1", soil.c.cov: 0.1, field.theta_h: 10, field.theta_v: 10}
      - {label: "0.1, 10", soil.c.cov: 0.1, field.theta_h: 100, field.theta_v: 100}
      - {label: "0.3, 0.1", soil.c.cov: 0.3, field.theta_h: 1, field.theta_v: 1}
      - {label: "0.3, 1", soil.c.cov: 0.3, field.theta_h: 10, field.theta_v: 10}
      - {label: "0.3, 10", soil.c.cov: 0.3, field.theta_h: 100, field.theta_v: 100}
      - {label: "0.5, 0.1", soil.c.cov: 0.5, field.theta_h: 1, field.theta_v: 1}
      - {label: "0.5, 1", soil.c.cov: 0.5, field.theta_h: 10, field.theta_v: 10}
      - {label: "0.5, 10", soil.c.cov: 0.5, field.theta_h: 100, field.theta_v: 100}
      - {label: "1.0, 0.1", soil.c.cov: 1.0, field.theta_h: 1, field.theta_v: 1}
      - {label: "1.0, 1", soil.c.cov: 1.0, field.theta_h: 10, field.theta_v: 10}
      - {label: "1.0, 10", soil.c.cov: 1.0, field.theta_h: 100, field.theta_v: 100}
    values: [partial_factor_1.4, lognormal_factor_1.4, lognormal_factor_3.8]
