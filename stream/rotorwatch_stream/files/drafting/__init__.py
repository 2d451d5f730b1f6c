"""Drafting a configuration from a user's files."""
