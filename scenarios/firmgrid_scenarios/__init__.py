"""The example scenarios, as YAML files with their data."""
