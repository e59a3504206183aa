"""Table schemas, the store, metrics and the audit."""
