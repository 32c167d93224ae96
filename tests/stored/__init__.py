"""Data folders written by released versions. Never rewrite or remove one: add another."""
