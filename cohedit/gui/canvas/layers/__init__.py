"""The layers of a picture, one to a file. `table` has their order."""
