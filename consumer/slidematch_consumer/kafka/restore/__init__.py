"""Bringing a partition back to its last commit."""
