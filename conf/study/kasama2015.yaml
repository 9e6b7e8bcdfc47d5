title: Kasama & Whittle (2015), random-field limit analysis
text: |
  Upper bounds on a frictionless slope 10 m high, with 10 m of soil below the toe and 20 m of level ground on each side, between rollers. Strength and unit weight are lognormal and perfectly correlated, and are drawn at the centroids of the triangles. Θ is the scale of fluctuation over the height, and Ns = FS γ H / c.
  The paper's count of 1,800 elements does not fit its stated size, so the size here is the one that gives about that count. Its mechanism at mean values fills the domain, as ours does, which is why the runs warn of the sides. Its figures are not at hand, so its conclusions are compared, at the end.
  At full size every run has the paper's 1,000 realisations.
published:
  - {table: 1, row: "45", quantity: ns_deterministic, value: "5.57", note: "The paper's linearised yield surface makes its bound higher than the exact one."}
  - {table: 1, row: "45", quantity: width_deterministic, value: "50"}
  - {table: 1, row: "45", quantity: depth_deterministic, value: "20"}
  - {table: 1, row: "30", quantity: width_deterministic, value: "60"}
  - {table: 1, row: "30", quantity: depth_deterministic, value: "20"}
  - {table: 1, row: "60", quantity: width_deterministic, value: "36"}
  - {table: 1, row: "60", quantity: depth_deterministic, value: "20"}
settings: {slope: kasama2015, method: rfla, method.samples: 1000, method.element_size: 1.25, method.margin: 20}

items:
  - table: 1
    title: The homogeneous slopes
    settings: {method: deterministic, method.solver: upper_bound}
    rows: &angles {slope.angle: [30, 45, 60]}
    values: [ns_deterministic, depth_deterministic, width_deterministic, elements]
  - {figure: 2, kind: moments, column: ns, title: Convergence of Ns (Θ = 1), series: &three {soil.c.cov: [0.2, 0.6, 1.0]}}
  - figure: 3
    kind: histogram
    column: ns
    title: Ns at a COV of 1
    settings: {soil.c.cov: 1.0}
    panels: [{label: Θ = 0.25, field.theta_h: 2.5, field.theta_v: 2.5}, {label: Θ = 1, field.theta_h: 10, field.theta_v: 10}]
  - {figure: 4, title: Mean Ns against the angle (Θ = 1), x: *angles, series: &covs {soil.c.cov: [0.2, 0.4, 0.6, 0.8, 1.0]}, values: [ns_mean]}
  - figure: 5
    title: The COV of Ns against that of c (45°)
    x: *covs
    series: &lengths
      - &random {label: Random, field.theta_h: 0.001, field.theta_v: 0.001}
      - &t0 {label: Θ = 0.25, field.theta_h: 2.5, field.theta_v: 2.5}
      - &t1 {label: Θ = 0.5, field.theta_h: 5, field.theta_v: 5}
      - &t2 {label: Θ = 1, field.theta_h: 10, field.theta_v: 10}
      - &t3 {label: Θ = 2, field.theta_h: 20, field.theta_v: 20}
      - &t4 {label: Θ = 4, field.theta_h: 40, field.theta_v: 40}
    values: [fs_cov]
  - {figure: 6, title: Mean Ns against the correlation length, panels: &two {soil.c.cov: [0.4, 0.8]}, x: *lengths, series: *angles, values: [ns_mean]}
  - {figure: 7, title: The COV of Ns against the correlation length, panels: *two, x: *lengths, series: *angles, values: [fs_cov]}
  - {figure: 8, title: The reduction ratio against the COV of c, panels: *angles, x: *covs, series: *lengths, values: [fs_reduction], finding: fs_reduction}
  - {figure: 9, title: The reduction ratio and its 99% bound (45°), x: *lengths, series: *covs, values: [fs_reduction, fs_reduction_99]}
  - {figure: 10, kind: mechanism, title: "Mechanisms at mean values (the paper's Figure 11) and in two realisations (COV 0.4, Θ = 1)"}
  - {figure: 12a, kind: histogram, column: depth, title: The depth of the mechanism (Θ = 1), panels: *angles, series: *three}
  - {figure: 12b, kind: histogram, column: width, title: The width of the mechanism (Θ = 1), panels: *angles, series: *three}
  - {figure: 13, title: "Depth against width and their scatter, as the COV of c rises from 0.2 to 1 (Θ = 1)", x: *covs, along: width_mean, series: *angles, values: [depth_mean, depth_std, width_std]}
  - {figure: 14, title: "Mean depth against mean width, as the COV of c rises from 0.2 to 1", panels: *angles, x: *covs, along: width_mean, series: *lengths, values: [depth_mean]}
  - {figure: 15, title: "Ns against the width, as the COV of c rises from 0.2 to 1 (Θ = 1)", x: *covs, along: width_mean, series: *angles, values: [ns_mean, ns_std]}
  - figure: 16
    title: Pf against FS at mean values, beside FOSM on a homogeneous slope
    panels: {soil.c.cov: [0.2, 0.4, 0.6], slope.angle: [30, 45, 60]}
    columns: 3
    x: [{scale: 0.3333}, {scale: 0.3667}, {scale: 0.4}, {scale: 0.45}, {scale: 0.5}, {scale: 0.5833}, {scale: 0.6667}, {scale: 0.8333}]
    along: fs_deterministic
    series: [*t0, *t2, *t4, &fosm {label: FOSM, method: fosm, method.solver: upper_bound, field: homogeneous}]
    log: [y]

  - heading: The paper's conclusions
    text: |
      Each table is titled with a conclusion, and holds the numbers that test it. The full study shows this.
      C1 holds for the lognormal. The normal is rejected in three of the six cases, clearly so at a high COV and a long Θ. C2a and C3 hold.
      C2b does not: the bound falls steadily as Θ grows, since the scatter of Ns does. The paper finds that scatter greatest at Θ = 2 and at most 0.25, although as Θ grows it must tend to that of c / γ.
      In C4, Pf does fall faster than by FOSM. A shorter Θ raises Pf only near FS = 1.2, and lowers it at higher FS.
  - table: C1
    title: "That Ns is both normal and lognormal at the 5% level, as it is where p is above 0.05"
    row_title: COV, Θ
    rows:
      - {label: "0.2, 0.25", soil.c.cov: 0.2, field.theta_h: 2.5, field.theta_v: 2.5}
      - {label: "0.2, 1", soil.c.cov: 0.2, field.theta_h: 10, field.theta_v: 10}
      - {label: "0.2, 4", soil.c.cov: 0.2, field.theta_h: 40, field.theta_v: 40}
      - {label: "1.0, 0.25", soil.c.cov: 1.0, field.theta_h: 2.5, field.theta_v: 2.5}
      - {label: "1.0, 1", soil.c.cov: 1.0, field.theta_h: 10, field.theta_v: 10}
      - {label: "1.0, 4", soil.c.cov: 1.0, field.theta_h: 40, field.theta_v: 40}
    values: [chi2_normal, chi2_lognormal]
  - {table: C2a, title: "That Ns falls linearly as the COV of c rises (45°, Θ = 1)", rows: *covs, values: [ns_mean]}
  - {table: C2b, title: "That its lower 99% bound is least at Θ = 1 (45°, COV 0.6)", settings: {soil.c.cov: 0.6}, row_title: Length, rows: *lengths, values: [fs_reduction_99]}
  - table: C3
    title: "That more variable and steeper slopes fail in smaller and more diverse mechanisms (Θ = 1)"
    rows: {slope.angle: [30, 60], soil.c.cov: [0.2, 1.0]}
    values: [depth_mean, width_mean, width_std]
  - table: C4
    title: "That Pf falls faster with FS than FOSM has it, and is higher for a shorter Θ (45°, COV 0.4)"
    row_title: Soil
    values: [fs_deterministic, pf]
    rows:
      - {label: Θ = 0.25, field.theta_h: 2.5, field.theta_v: 2.5, scale: 0.4}
      - {label: Θ = 4, field.theta_h: 40, field.theta_v: 40, scale: 0.4}
      - {label: FOSM, method: fosm, method.solver: upper_bound, field: homogeneous, scale: 0.4}
      - {label: Θ = 0.25, field.theta_h: 2.5, field.theta_v: 2.5, scale: 0.6}
      - {label: Θ = 4, field.theta_h: 40, field.theta_v: 40, scale: 0.6}
      - {label: FOSM, method: fosm, method.solver: upper_bound, field: homogeneous, scale: 0.6}
