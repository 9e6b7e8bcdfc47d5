# The first-order second-moment method; needs field=homogeneous
name: fosm
