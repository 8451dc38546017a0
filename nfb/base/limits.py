"""Bounds on input, set above any real use. Past them nfb refuses at once."""

PROTOCOL_BYTES = 1_000_000
PROTOCOL_DEPTH = 20
PROTOCOL_VALUES = 50_000  # counted with every alias expanded
CHANNELS = 1_024
SFREQ_HZ = 50_000
WINDOW_SECONDS = 60
WINDOW_VALUES = 50_000_000  # channels times samples
OUTPUTS = 100_000
BLOCKS = 1_000  # counted with every repeat
BLOCK_SECONDS = 86_400
BASELINE_SECONDS = 1_200
