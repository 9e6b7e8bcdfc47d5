title: Every solver on the same realisations
text: |
  The thesis's two slopes. Every run draws its fields on the same grid from the same seed, so realisation i is the same soil in each. The slice solvers read it at their bases, the finite elements and differences average it over their cells, and the bounds read it at their centroids. The reference is Bishop's method on the thesis's grid of circles.
  The samples are few, because the bounds take a second or so on the c-φ slope; method.samples=2000 gives more. They fix the ratios of FS closely, since the noise is shared, but not Pf.

items:
  - heading: Undrained slope
  - table: 1
    title: FS, Pf and cost on the undrained slope
    finding: fs_ratio
    settings: &undrained {slope: undrained26, method.samples: 480, field.box: [-36, 26, -5, 5], field.mesh: [101, 161]}
    reference: &bishop {method: rfmcs, method.solver: bishop, search: grid}
    row_title: Solver
    values: &values [fs_deterministic, fs_mean, fs_ratio, fs_std, pf, seconds]
    rows: &solvers
      - &circles {label: Bishop, method: rfmcs, method.solver: bishop, search: grid}
      - &spencer {label: "Spencer, non-circular", method.solver: spencer, search: noncircular}
      - &upper {label: Upper bound, method.solver: upper_bound}
      - &fem {label: FEM, method.solver: fem}
      - {label: FDM, method.solver: fdm}
      - {label: Lower bound, method.solver: lower_bound}
  - {figure: 1, kind: scatter, title: "Each realisation's FS, against that by Bishop's method", settings: *undrained, series: *solvers}
  - figure: 2
    title: Mean FS over that of circles, as both correlation lengths shrink (θh = 10 θv)
    settings: *undrained
    x: &lengths
      - {field.theta_v: 0.5, field.theta_h: 5, method.slices: 100}
      - {field.theta_v: 2, field.theta_h: 20}
      - {field.theta_v: 8, field.theta_h: 80}
    series: [*spencer, *upper, *fem]
    values: [fs_ratio]
    reference: *bishop
    log: [x]

  - heading: c-φ slope
  - table: 2
    title: FS, Pf and cost on the c-φ slope
    finding: fs_ratio
    settings: &cphi {slope: cphi45, method.samples: 96, field.box: [-48, 38, -5, 10], field.mesh: [139, 241]}
    reference: *bishop
    row_title: Solver
    values: *values
    rows: *solvers
  - {figure: 3, kind: scatter, title: "Each realisation's FS, against that by Bishop's method", settings: *cphi, series: *solvers}
  - {figure: 4, title: "Mean FS over that of circles, as both correlation lengths shrink (θh = 10 θv)", settings: *cphi, x: *lengths, series: [*spencer, *fem], values: [fs_ratio], reference: *bishop, log: [x]}
