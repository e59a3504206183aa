"""Which column of a table holds what, and which may be passed over."""
