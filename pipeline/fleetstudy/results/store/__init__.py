"""The result folder: manifests and record tables, written and read."""
