"""Batches of recordings, and tables of participants. Both are previewed before they enter a study."""
