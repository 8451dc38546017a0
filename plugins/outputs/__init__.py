"""What other programs can receive."""
