"""The .cohedit document."""
