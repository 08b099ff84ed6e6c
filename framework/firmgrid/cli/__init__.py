"""The `firmgrid` command."""
