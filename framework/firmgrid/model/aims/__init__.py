"""What a scenario asks to be worked out, beyond the usual indices."""
