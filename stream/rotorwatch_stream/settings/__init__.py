"""The configuration: its tables about files, Kafka and HTTP, and how it is loaded."""
