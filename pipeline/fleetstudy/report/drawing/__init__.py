"""A description of a chart, and its two drawings: for the page and as a PNG."""
