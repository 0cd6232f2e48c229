"""Views that show what coherence means, and where a network is weak."""
