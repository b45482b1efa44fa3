"""A run's report. `content` says what is in it, and `as_pdf` and `as_html` lay that out."""
