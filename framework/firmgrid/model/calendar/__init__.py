"""The period, and each series' place in it."""
