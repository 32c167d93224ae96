"""Group comparisons on one row for each participant."""
