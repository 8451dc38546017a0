"""Pictures of the cortex, the scalp and the network."""
