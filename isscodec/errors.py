"""What can go wrong. Each message is a sentence for a user: the file, the cause and the way out."""


class IsscodecError(Exception):
    """The base of every error that isscodec raises on purpose."""


class InputError(IsscodecError, ValueError):
    """Audio, a score or an option that cannot be used."""


class OutputError(IsscodecError):
    """An output that cannot be written, or that would replace a file."""


class SideInfoError(IsscodecError):
    """Side information that is missing, damaged, or from a newer version."""


class WrongMixError(IsscodecError):
    """A mix that does not belong to the stems or to the side information."""
