# One random value for each property of each material
name: homogeneous
