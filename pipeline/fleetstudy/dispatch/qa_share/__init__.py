"""QA-Share (Ma et al., 2020): dispatch for the most fares and tips."""
