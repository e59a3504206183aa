"""Public data sets, downloaded and verified."""
