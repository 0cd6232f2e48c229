"""Adjacency matrices and Laplacians."""
