"""Compiled kernels with one realisation in each vector lane."""
