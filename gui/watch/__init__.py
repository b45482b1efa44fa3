"""The page that shows a live run and commands it."""
