"""From channels to sources."""
