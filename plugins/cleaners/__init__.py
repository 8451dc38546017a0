"""Corrections of the filtered channels."""
