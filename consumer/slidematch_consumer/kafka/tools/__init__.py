"""What `feed`, `watch` and `reset` do on Kafka."""
