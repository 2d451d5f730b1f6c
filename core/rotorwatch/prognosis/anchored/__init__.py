"""Remaining life from how long damaged parts last, moved by the indicator as far as its evidence warrants."""
