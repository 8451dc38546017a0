"""Filters, spectra, power and synchrony."""
