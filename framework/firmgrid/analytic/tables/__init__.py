"""Capacity tables and joint states, for plants with no memory."""
