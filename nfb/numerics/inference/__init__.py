"""Tests, intervals and surrogates."""
