"""The Kafka daemon and its clients."""
