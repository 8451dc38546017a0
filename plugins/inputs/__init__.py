"""Inputs: where live samples come from."""
