"""Settings -> Result: picks and connects the ground, the fields, a solver and an estimator. No I/O."""
