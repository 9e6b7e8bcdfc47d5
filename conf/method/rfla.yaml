# Monte Carlo with limit analysis; method.solver=bounds brackets Pf
name: rfla
solver: upper_bound
samples: 1000
