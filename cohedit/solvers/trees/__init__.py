"""Building a tree, and joining separate parts."""
