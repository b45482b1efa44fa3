"""The pages for everything before and after a run."""
