"""A farm's settings, each method's settings, and the priors."""
