"""Equipment data, each figure with its source, in `equipment.yaml`."""
