"""A file for each of the `kinds` of figure. Each draws a `figure_data` in one `style`."""
