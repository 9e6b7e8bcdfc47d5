"""Estimators of the probability of failure. They know nothing of soil."""
