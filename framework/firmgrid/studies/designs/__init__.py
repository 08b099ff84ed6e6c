"""Studies of several designs of one system: their money, comparing, sizing and sweeping."""
