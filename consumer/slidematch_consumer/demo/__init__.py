"""Self-contained demonstrations on an embedded broker: bundled flights, and a simulated city."""
