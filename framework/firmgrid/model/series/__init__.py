"""Values that change in time: how they are stated, and arithmetic on them."""
