"""What the fronts say of a network or a design: figures, words and charts as data, with no Qt."""
