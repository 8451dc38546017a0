"""Receiving and sending LSL streams."""
