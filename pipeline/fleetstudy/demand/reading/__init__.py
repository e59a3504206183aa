"""From trip files to prepared trips: read, cleaned and snapped."""
