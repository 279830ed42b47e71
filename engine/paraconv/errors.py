"""Errors whose message is written for the user: it names the place and the cure."""


class ParaconvError(Exception):
    """Base of every error that paraconv raises on purpose."""

    def __init__(self, *args: object, flag_hint: str = "") -> None:
        super().__init__(*args)
        self.flag_hint = flag_hint  # a sentence that only the command line adds; the window has no flags


class InputError(ParaconvError, ValueError):
    """A file, a setting or an argument cannot be used."""


class LociTableError(InputError):
    """A table of loci was opened as data. It belongs with an alignment."""


class GenomeError(InputError):
    """An annotated genome was opened as one gene family."""


class ComputationError(ParaconvError):
    """The answer cannot be computed to its stated accuracy in bounded time and memory."""


class Cancelled(ParaconvError):
    """The work was cancelled through its monitor."""
