# Values drawn directly on each surface, separately for each property; a lower bound on Pf
name: dsmcs
samples: 50000
