"""The error that both commands show as one message, with no traceback."""


class InputError(Exception):
    """A user's mistake. The message names the file, the place and the mend."""
