"""Tests for artifacts."""
