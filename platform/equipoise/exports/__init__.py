"""A study's data as files to share, without identifiers."""
