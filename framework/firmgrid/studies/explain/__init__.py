"""Worked solutions, from what the solvers kept of their work."""
