"""Reads for people: why a vertex has no partner, and what the graph looks like.

Nothing here changes a later answer or checkpoint.
"""
