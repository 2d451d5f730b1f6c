"""What every Kafka client here needs: connections, topics, reading and acknowledged writes."""
