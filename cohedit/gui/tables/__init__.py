"""The tables of nodes, edges and candidates."""
