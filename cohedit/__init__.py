"""Design networks that resist noise."""
