"""The network model, with its generators and layouts."""
