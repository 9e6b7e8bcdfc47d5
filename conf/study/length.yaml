title: The probability of failure of a slope of a given length
text: |
  Han (2021) analyses cross-sections, and ends by recommending three-dimensional fields. These are the thesis's two slopes, extruded, by Bishop's method of columns. θh is 20 m and θv 2 m throughout, and θz is 20 m unless it is given.
  A short slope is safer than its section, since a slide has ends that resist, and averages the soil along its length. A long one fails at its weakest stretch, so its Pf goes on rising.
  No published probabilistic value could be found with its inputs. The values beside ours are from a separate implementation of the same equations, on a lattice of its own, so they check the program and not the method.
published:
  - {table: 3, row: "undrained26, 50 m", quantity: pf, value: "0.0064", samples: 160000, source: &other A separate implementation}
  - {table: 3, row: "undrained26, 50 m", quantity: fs_mean, value: "1.356", source: *other}
  - {table: 3, row: "undrained26, 50 m", quantity: slide_length_mean, value: "39.4", source: *other}
  - {table: 3, row: "undrained26, 100 m", quantity: pf, value: "0.0162", samples: 100000, source: *other}
  - {table: 3, row: "undrained26, 100 m", quantity: fs_mean, value: "1.257", source: *other}
  - {table: 3, row: "undrained26, 100 m", quantity: slide_length_mean, value: "50.3", source: *other}
  - {table: 3, row: "undrained26, 200 m", quantity: pf, value: "0.0336", samples: 40000, source: *other}
  - {table: 3, row: "undrained26, 200 m", quantity: fs_mean, value: "1.183", source: *other}
  - {table: 3, row: "undrained26, 200 m", quantity: slide_length_mean, value: "52.8", source: *other}
  - {table: 3, row: "undrained26, 1,000 m", quantity: pf, value: "0.184", samples: 1500, source: *other}
  - {table: 3, row: "cphi45, 100 m", quantity: pf, value: "0.0054", samples: 60000, source: *other}
  - {table: 3, row: "cphi45, 100 m", quantity: fs_mean, value: "1.154", source: *other}
  - {table: 3, row: "cphi45, 100 m", quantity: slide_length_mean, value: "33.6", source: *other}
  - {table: 4, row: Capped cylinder in undrained26, quantity: pf, value: "0.000525", samples: 2000000, source: *other}
  - {table: 4, row: Capped cylinder in undrained26, quantity: fs_mean, value: "1.4588", source: Closed form}
  - {table: 4, row: Capped cylinder in undrained26, quantity: fs_std, value: "0.1685", source: Closed form, note: "Higher by 3.3 standard errors, which is on the safe side. The cause is the field's grid, which the closed form does not have: the next row has a finer one."}
  - {table: 4, row: "The same, with search.refine=2", quantity: fs_std, value: "0.1685", source: Closed form}
  - {table: 4, row: Ellipsoid in cphi45, quantity: fs_mean, value: "1.3705", samples: 7800, source: *other, note: "The other value has a standard error of 0.0011, which the comparison leaves out. With it, the two are 1.8 standard errors apart."}
  - {table: 4, row: Ellipsoid in cphi45, quantity: fs_std, value: "0.097", samples: 7800, source: *other}
settings: {field.theta_z: 20}

items:
  - heading: Clay
  - table: 1
    title: Pf of undrained26
    settings: &clay {slope: undrained26}
    row_title: Length
    values: &values [fs_deterministic, pf, fs_mean, fs_std, slide_length_mean, failed_length_mean, failed_volume_mean, failure_rate]
    finding: pf
    rows: &clay_lengths
      - &section {label: The cross-section, search: auto, method.solver: bishop, values: [fs_deterministic, pf, fs_mean, fs_std]}
      - &clay_50 {label: 50 m, slope.length: 50, method.samples: 30000}
      - &clay_100 {label: 100 m, slope.length: 100, method.samples: 15000}
      - &clay_200 {label: 200 m, slope.length: 200, method.samples: 7500}
      - &clay_1000 {label: "1,000 m", slope.length: 1000, method.samples: 1500}
  - figure: 1
    title: Pf of undrained26 against length
    settings: *clay
    x: [*clay_50, *clay_100, *clay_200, *clay_1000]
    series: &theta_z
      - {label: θz = 10 m, field.theta_z: 10}
      - {label: θz = 20 m, field.theta_z: 20}
      - {label: θz = 80 m, field.theta_z: 80}
    log: [x, y]
  - figure: 2
    title: Pf of undrained26 against θz, beside that of its cross-section
    settings: *clay
    x: {field.theta_z: [10, 20, 80]}
    series: *clay_lengths
    log: [x, y]

  - heading: Cohesion and friction
  - table: 2
    title: Pf of cphi45
    settings: &cphi {slope: cphi45}
    row_title: Length
    values: *values
    finding: pf
    rows: &cphi_lengths
      - *section
      - &cphi_50 {label: 50 m, slope.length: 50, method.samples: 12000}
      - &cphi_100 {label: 100 m, slope.length: 100, method.samples: 6000}
      - &cphi_200 {label: 200 m, slope.length: 200, method.samples: 3000}
      - &cphi_1000 {label: "1,000 m", slope.length: 1000, method.samples: 800}
  - {figure: 3, title: Pf of cphi45 against length, settings: *cphi, x: [*cphi_50, *cphi_100, *cphi_200, *cphi_1000], series: *theta_z, log: [x, y]}
  - figure: 4
    title: Pf of cphi45 against θz, beside that of its cross-section
    settings: *cphi
    x: {field.theta_z: [10, 20, 80]}
    series: *cphi_lengths
    log: [x, y]

  - heading: Against a separate implementation
    text: The sample sizes behind its values are worked back from their standard errors.
  - table: 3
    title: With a search
    text: Mean FS agrees within 1.5%, the slides' length within 20%, and Pf within three standard errors or 12%.
    row_title: Slope
    values: [pf, fs_mean, slide_length_mean]
    agreement: {pf: {errors: 3, relative: 0.12}, fs_mean: {relative: 0.015}, slide_length_mean: {relative: 0.2}}
    rows:
      - {label: "undrained26, 50 m", slope: undrained26, slope.length: 50, method.samples: 30000}
      - {label: "undrained26, 100 m", slope: undrained26, slope.length: 100, method.samples: 15000}
      - {label: "undrained26, 200 m", slope: undrained26, slope.length: 200, method.samples: 7500}
      - {label: "undrained26, 1,000 m", slope: undrained26, slope.length: 1000, method.samples: 1500, values: [pf]}
      - {label: "cphi45, 100 m", slope: cphi45, slope.length: 100, method.samples: 6000}
  - table: 4
    title: On given slides
    text: A value agrees if it is within three standard errors.
    row_title: Slide
    values: [pf, fs_mean, fs_std]
    agreement: {pf: &errors {errors: 3}, fs_mean: *errors, fs_std: *errors}
    rows:
      - {label: Capped cylinder in undrained26, slope: undrained26, slope.length: 48, search.circle: [-5, 9, 14], search.cylinder: 20, search.cap: 15}
      - {label: "The same, with search.refine=2", slope: undrained26, slope.length: 48, search.circle: [-5, 9, 14], search.cylinder: 20, search.cap: 15, search.refine: 2}
      - {label: Ellipsoid in cphi45, slope: cphi45, slope.length: 33, search.circle: [3, 14, 14.3], search.cylinder: 0, search.cap: 30, method.samples: 20000, values: [fs_mean, fs_std]}
