"""Failure-mode analysis, for networks with switches."""
