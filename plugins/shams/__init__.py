"""Signals that stand in for the participant's own in a blinded study."""
