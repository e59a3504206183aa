"""Tan (2018): riders walk to common points, and a vacant taxi takes each group there and on."""
