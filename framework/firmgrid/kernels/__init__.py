"""Running one function as plain Python, or compiled."""
