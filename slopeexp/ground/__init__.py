"""Geometry, layers, water, loads and soil properties."""
