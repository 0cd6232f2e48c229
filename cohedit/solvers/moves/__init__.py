"""What a design may do to a network: one file for each job."""
