"""The input for Lab Streaming Layer."""
