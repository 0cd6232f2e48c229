"""Methods that choose edges."""
