"""Edits that change what is joined to what: splitting, merging and reconnecting."""
