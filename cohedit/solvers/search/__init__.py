"""Ways to search, whatever the objective and the move."""
