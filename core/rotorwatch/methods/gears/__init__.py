"""Cracked planetary gears: dynamics, feature selection and the modified grey model (Cheng et al.)."""
