"""Tables (CSV, plain lists and workbooks) that hold edges, a matrix or nodes."""
