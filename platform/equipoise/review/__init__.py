"""Reviewing trials, questions to sites, locks, the trash, and withdrawals of consent."""
