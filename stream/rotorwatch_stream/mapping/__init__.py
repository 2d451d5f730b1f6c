"""A historian's names, units and times, for files and Kafka alike."""
