"""A simulated wind farm, for the demo and for tests. Its physics are its own, and every value is assumed."""
