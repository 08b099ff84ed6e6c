"""What a scenario may say, worked out from the classes that read it."""
