"""Takes each alarm from its topic to a webhook or a person."""
