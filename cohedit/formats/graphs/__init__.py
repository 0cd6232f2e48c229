"""The formats of graph editors and libraries."""
