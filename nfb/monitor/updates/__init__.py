"""What the monitor is told, by a running session or a stored one."""
