"""Laws of time, and the state models that `reliability` gives."""
