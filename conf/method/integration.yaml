# Direct integration over up to three variables; needs field=homogeneous
name: integration
