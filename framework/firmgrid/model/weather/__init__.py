"""Weather and wind, as fields of a component."""
