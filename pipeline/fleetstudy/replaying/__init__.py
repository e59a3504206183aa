"""The replay: one page in which the stored records of a few hours can be watched."""
