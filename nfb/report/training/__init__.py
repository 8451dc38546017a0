"""The report of a model's training."""
