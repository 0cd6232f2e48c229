"""The panels around the canvas. Each knows the workspace, and none knows another."""
