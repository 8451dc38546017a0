"""The report of one session, a file for each part."""
