"""What studies of several designs give."""
