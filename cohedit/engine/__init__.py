"""The Laplacian pseudoinverse, and what is measured with it."""
