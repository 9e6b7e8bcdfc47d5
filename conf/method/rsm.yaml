# FORM on a quadratic response surface; needs field=homogeneous
name: rsm
