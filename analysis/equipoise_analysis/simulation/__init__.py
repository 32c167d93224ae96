"""Simulated people whose motion is known exactly: ground truth for tests, and the demo's data."""
