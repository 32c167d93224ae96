"""Cohort statistics on one row for each participant."""
