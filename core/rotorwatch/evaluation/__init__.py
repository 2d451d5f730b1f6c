"""Histories through the monitor: scoring what it said, and learning priors from it."""
