"""Gaps, filters and derivatives of evenly sampled signals whose first axis is time."""
