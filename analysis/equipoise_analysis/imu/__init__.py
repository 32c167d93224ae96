"""Segment momentum from five wearable sensors (Pickle 2019). Nothing here needs PyTorch."""
