"""The rise of an expansive soil after wetting."""
