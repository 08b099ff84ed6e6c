"""Catalog entries, and the keys that override them or change a system."""
