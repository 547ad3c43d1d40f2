"""One running partition: its graphs, position, lag and dead letters."""
