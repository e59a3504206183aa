"""The error that users see."""


class FleetstudyError(Exception):
    """A problem that the user can mend. The message names the file, column or key, and the mend."""
