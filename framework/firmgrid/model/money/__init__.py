"""Prices as a scenario states them, and the budget that they are lowered to."""
