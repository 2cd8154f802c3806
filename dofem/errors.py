"""What dofem raises. Each message names the cause and the remedy."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The case cannot be solved as stated. The command line exits with status 2."""


class SolveError(RuntimeError):
    """The solve failed, or the model is indefinite. The command line exits with status 3."""


class RoundingError(SolveError):
    """Rounding has swamped a solve. A solver gives the cause alone, since the remedy depends on the case's mesh."""


class ModelWarning(UserWarning):
    """The numbers were computed, but the model may not suit the case."""


@contextmanager
def under(key: str, kind: type[ValueError] = InputError) -> Iterator[None]:
    """Raise any error of that `kind` as an input error, with the key in front."""
    try:
        yield
    except kind as error:
        raise InputError(f"{key}: {error}") from None
