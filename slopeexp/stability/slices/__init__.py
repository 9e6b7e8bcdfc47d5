"""Limit equilibrium: slip surfaces, their slices, the solvers and the searches."""
