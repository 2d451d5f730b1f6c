"""What looks across turbines: the comparison with peers and the maintenance plan, from published outputs alone."""
