"""What single components are worth: their share of the risk, and their capacity value."""
