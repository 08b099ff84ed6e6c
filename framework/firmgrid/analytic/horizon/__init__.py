"""Units that start with the horizon: their courses, and the pieces of each year."""
