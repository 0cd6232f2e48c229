"""The inverse as an operator."""
