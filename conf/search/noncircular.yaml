# Surfaces of any shape
name: noncircular
