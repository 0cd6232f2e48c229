"""A `Chart` is the data. pyqtgraph shows it in the window, and `paper` lays it out for files."""
