title: Liu et al. (2019), adaptive Monte Carlo
text: |
  Reconstructed: the paper gives the slope's height, gradient and unit weight, but no coordinates and no soil statistics. The section and the random-variable strengths (120 and 160 kPa, COV 0.3) are a reconstruction. The random-field strengths (80 and 120 kPa) are a guess, so Pf of Table 2 and Figure 4 is set beside the paper's without a verdict. What must hold is that AMCS finds the failures of direct Monte Carlo on the same samples, which the ratio to the reference shows.
  "Evaluations" is the paper's N_T, and the unit COV is COV × √N_T. Rows of 30 repeats give their means, and the COV among them.
published:
  - {table: 1, row: Adaptive MCS, quantity: pf, value: "0.00450", samples: 20000, source: Liu et al. (2019)}
  - {table: 1, row: Adaptive MCS, quantity: evaluations, value: "267", source: Liu et al. (2019)}
  - {table: 1, row: Adaptive MCS, quantity: iterations, value: "169", source: Liu et al. (2019)}
  - {table: 1, row: "Adaptive MCS, 30 repeats", quantity: pf_scatter, value: "0.127", source: Liu et al. (2019)}
  - {table: 1, row: "Adaptive MCS, 30 repeats", quantity: unit_cov, value: "2.08", source: Liu et al. (2019)}
  - {table: 1, row: Direct MCS, quantity: pf, value: "0.00450", samples: 20000, source: Liu et al. (2019)}
  - {table: 1, row: Direct MCS, quantity: pf_cov, value: "0.105", source: Liu et al. (2019)}
  - {table: 1, row: Direct MCS, quantity: unit_cov, value: "14.87", source: Liu et al. (2019)}
  - {table: 1, row: "Importance sampling, 30 repeats", quantity: pf, value: "0.00380", source: "Ching et al. (2009), as Liu et al. quote it"}
  - {table: 1, row: "Importance sampling, 30 repeats", quantity: unit_cov, value: "2.09", source: "Ching et al. (2009), as Liu et al. quote it"}
  - {table: 2, row: Adaptive MCS, quantity: pf, value: "0.000170", source: Liu et al. (2019)}
  - {table: 2, row: Adaptive MCS, quantity: evaluations, value: "624", source: Liu et al. (2019), note: "The paper stops after 160 iterations, so it cannot have waited the 0.5% of 100,000 that it recommends and that we use."}
  - {table: 2, row: Adaptive MCS, quantity: iterations, value: "160", source: Liu et al. (2019)}
  - {table: 2, row: "Adaptive MCS, 30 repeats", quantity: pf_scatter, value: "0.223", source: Liu et al. (2019)}
  - {table: 2, row: "Adaptive MCS, 30 repeats", quantity: unit_cov, value: "5.57", source: Liu et al. (2019)}
  - {table: 2, row: Direct MCS, quantity: pf, value: "0.000190", source: Liu et al. (2019)}
  - {table: 2, row: Direct MCS, quantity: pf_cov, value: "0.243", source: Liu et al. (2019)}
  - {table: 2, row: Direct MCS, quantity: unit_cov, value: "76.84", source: Liu et al. (2019)}
  - {table: 2, row: Subset simulation, quantity: pf, value: "0.000190", source: "Li et al. (2016), as Liu et al. quote it"}
  - {table: 2, row: Subset simulation, quantity: unit_cov, value: "17.75", source: "Li et al. (2016), as Liu et al. quote it"}
  - {table: 3, row: "2.4", quantity: pf, value: "0.000170", source: Liu et al. (2019)}
  - {table: 3, row: "24", quantity: pf, value: "0.0171", source: Liu et al. (2019)}
settings: {search.surfaces: 34458}

items:
  - heading: Random variables
  - {figure: 2, kind: section, title: The slope (reconstructed), settings: {slope: liu_variables, method: deterministic}}
  - table: 1
    title: The random-variable case (reconstructed)
    settings: &variables {slope: liu_variables, method: amcs, method.samples: 20000}
    reference: {method: rfmcs}
    agreement: {pf: {errors: 3, relative: 0.12}}
    row_title: Method
    rows:
      - {label: Adaptive MCS, values: &adaptive [pf, pf_ratio_inverse, failures, surfaces, iterations, evaluations, seconds]}
      - {label: "Adaptive MCS, 30 repeats", repeats: 30, values: &repeated [pf, evaluations, pf_scatter, unit_cov]}
      - {label: Direct MCS, method: rfmcs, values: &direct [pf, failures, evaluations, pf_cov, unit_cov, seconds]}
      - {label: "Importance sampling, 30 repeats", method: importance, method.samples: 1000, search.surfaces: auto, repeats: 30, values: *repeated}
      - {label: Integration, method: integration, search.surfaces: auto}
  - {figure: 3a, kind: iterations, title: "Pf at each iteration of AMCS, and the 95% interval of the last", settings: *variables}
  - {figure: 3b, kind: picked, title: The surfaces that AMCS picked, settings: *variables}

  - heading: Random fields
    text: The fields are on about the paper's grid of 1 m, with scales of fluctuation of 24 m and 2.4 m. That grid is too coarse for the shorter one, and the runs warn that Pf is too high. Figure 4 sets them beside a finer grid with more slices. Those runs have fewer surfaces, and warn of what they miss, so the slope's Pf by circles lies between the two curves.
  - table: 2
    title: The random-field case (strengths guessed)
    settings: &fields {slope: liu_fields, method: amcs, method.samples: 100000, field.mesh: [93, 19]}
    reference: {method: rfmcs}
    row_title: Method
    rows:
      - {label: Adaptive MCS, values: *adaptive}
      - {label: "Adaptive MCS, 30 repeats", repeats: 30, values: *repeated}
      - {label: Direct MCS, method: rfmcs, values: *direct}
      - {label: Subset simulation, method: subset, method.samples: 2000, values: *direct}
  - {figure: 3c, kind: picked, title: The surfaces that AMCS picked in the random fields, settings: *fields}
  - figure: 4
    title: Pf against the vertical scale of fluctuation (strengths guessed)
    settings: *fields
    x: {field.theta_v: [2.4, 6, 12, 24]}
    series:
      - {label: AMCS}
      - {label: "Importance sampling on a fine grid, 80 slices", method: importance, method.samples: 1000, field.mesh: [93, 181], method.slices: 80, search.surfaces: 4000}
    log: [x, y]
  - {table: 3, title: The ends of Figure 4, settings: *fields, rows: {field.theta_v: [2.4, 24]}, finding: pf}
