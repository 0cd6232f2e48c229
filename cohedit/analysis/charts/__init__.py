"""Charts as data, which the window and the picture writers draw."""
