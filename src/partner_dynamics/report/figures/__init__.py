"""One module for each kind of figure in `kinds`. Each draws a `FigureData` in a shared `style`."""
