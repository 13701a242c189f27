"""The two ways in which a run fails."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and what is allowed."""


class ComputeError(RuntimeError):
    """The input is valid, but no trustworthy result could be computed."""
