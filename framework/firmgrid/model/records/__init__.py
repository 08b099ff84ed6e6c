"""Reading keys and values into checked classes, and finding those classes by name."""
