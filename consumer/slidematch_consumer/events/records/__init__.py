"""From a Kafka record's bytes to events."""
