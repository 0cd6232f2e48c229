"""Text, JSON and XML, read within limits."""
