"""The monitoring methods, by what they measure."""
