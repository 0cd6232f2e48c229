"""Cells on their way to a spreadsheet, and from one."""
