"""From named values to an event, wherever they were read."""
