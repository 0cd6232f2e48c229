"""The report: a page for whoever decides, then the detail, and last the mathematics."""
