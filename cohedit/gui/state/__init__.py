"""What a window works on, apart from its widgets."""
