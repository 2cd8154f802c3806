"""What dofem raises. Each message names the cause and the remedy."""


class InputError(ValueError):
    """The case cannot be solved as stated. The command line exits with status 2."""


class SolveError(RuntimeError):
    """The solve failed, or the model is indefinite. The command line exits with status 3."""


class ModelWarning(UserWarning):
    """The numbers were computed, but the model may not suit the case."""
