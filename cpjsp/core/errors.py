"""The product's own errors. The command line prints these as one line, without a traceback."""


class CpjspError(Exception):
    """Base of every error that cpjsp raises on purpose."""


class InputError(CpjspError, ValueError):
    """A bad file, value or option. The message gives the place, the cause and the remedy."""


class UnsupportedError(InputError):
    """The chosen method or engine can't honour part of the problem."""


class EngineError(CpjspError):
    """An exact engine is missing, or refuses a model of this size."""


class InternalError(CpjspError):
    """A method produced an invalid schedule, or a bound that a valid schedule contradicts."""
