"""The endings by which a file is sure to be a recording, or a part of one."""

RECORDING_SUFFIXES = (
    ".edf",
    ".bdf",
    ".gdf",
    ".fif",
    ".xdf",
    ".vhdr",
    ".eeg",
    ".vmrk",
    ".set",
    ".fdt",
)
