"""What a system is: components, their failures, their wiring and their series."""
