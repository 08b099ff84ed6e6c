"""From checked components to a plant."""
