"""The one error that users are meant to see."""


class InputError(Exception):
    """A fault in the user's files or settings. The message is one line: place, cause, way out."""
