"""Directed coupling: VAR and path models."""
