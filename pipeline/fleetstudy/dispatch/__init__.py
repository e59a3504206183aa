"""Methods that match requests to vehicles, behind one interface."""
