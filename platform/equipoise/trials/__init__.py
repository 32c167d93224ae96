"""Uploaded recordings, their analysis runs and their measures."""
