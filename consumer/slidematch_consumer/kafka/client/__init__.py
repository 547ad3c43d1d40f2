"""The Kafka client, wrapped: configuration, questions to brokers, and transactions."""
