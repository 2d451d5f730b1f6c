"""Condition monitoring and prognosis for wind turbine drivetrains."""
