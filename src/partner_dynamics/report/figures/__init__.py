"""A file for each of the `kinds` of figure. Each draws a `subject` in one `style`."""
