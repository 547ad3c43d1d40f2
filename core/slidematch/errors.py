"""The errors that callers may want to tell apart from other bad values."""


class CheckpointError(ValueError):
    """The bytes are not a whole, undamaged checkpoint that this release can read."""


class RemovalNotSupportedError(ValueError):
    """The matcher has not kept what it would need for a right answer after this removal."""


class InputWarning(UserWarning):
    """The input was accepted, but may not have been read as its sender meant it."""
