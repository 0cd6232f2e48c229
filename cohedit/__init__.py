"""Design networks that resist noise."""

__version__ = "0.1.0"
