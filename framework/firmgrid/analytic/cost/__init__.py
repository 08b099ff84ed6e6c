"""The calculated cost of interruptions."""
