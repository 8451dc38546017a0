"""The report across sessions."""
