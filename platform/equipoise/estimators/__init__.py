"""The registry of trained models, their training jobs, and their estimates for uploads."""
