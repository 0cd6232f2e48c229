"""The one kind of chart, for the panels, exported pictures and the report."""
