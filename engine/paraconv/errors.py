"""Errors whose message is written for the user: it names the place and the cure."""


class ParaconvError(Exception):
    """Base of every error that paraconv raises on purpose."""


class InputError(ParaconvError, ValueError):
    """A file, a setting or an argument cannot be used."""


class ComputationError(ParaconvError):
    """The answer cannot be computed to its stated accuracy in bounded time and memory."""


class Cancelled(ParaconvError):
    """The work was cancelled through its monitor."""
