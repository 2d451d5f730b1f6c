"""Bearing temperature: normal behaviour, residual and particle filter (Butler et al.)."""
