"""The figures that several reports share."""
