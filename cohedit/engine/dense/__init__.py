"""The inverse as a whole matrix."""
