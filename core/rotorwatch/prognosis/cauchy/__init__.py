"""The generalized Cauchy forecast of an indicator (Song et al. 2022)."""
