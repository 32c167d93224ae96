"""Training the regressions from an ankle accelerometer to joint angles."""
