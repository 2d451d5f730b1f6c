"""A turbine's stored state: its format, the migrations from older ones, and restoring from it."""
