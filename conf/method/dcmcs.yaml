# The same, with one combined vector of random numbers
name: dcmcs
samples: 50000
