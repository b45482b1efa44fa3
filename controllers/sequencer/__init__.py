"""The state machine that turns scans into decisions. It does no I/O and never sleeps."""
