"""What a style comes to for a network: the colour, size and shape of each node and edge."""
