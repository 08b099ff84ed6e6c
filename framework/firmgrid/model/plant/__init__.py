"""The lowered system, which is all that a method reads."""
