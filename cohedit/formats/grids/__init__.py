"""The formats of power-system tools."""
