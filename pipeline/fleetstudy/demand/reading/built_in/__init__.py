"""The data sets that come in a form of their own."""
