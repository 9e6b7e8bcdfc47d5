# Monte Carlo on random fields, each searched over every surface
name: rfmcs
samples: 50000
