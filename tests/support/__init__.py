"""Builders and independent methods that the tests share."""
