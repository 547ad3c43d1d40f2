"""What needs pyarrow, and so is imported only for a file that does."""
