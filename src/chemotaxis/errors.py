import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class ChemotaxisError(ValueError):
    """A fault that the user can mend. Commands print its message and no traceback."""


class ChemotaxisWarning(UserWarning):
    """Something that is allowed, but may not be what the user meant."""


def warn(text: str) -> None:
    warnings.warn(f"{text}.", ChemotaxisWarning, stacklevel=2)


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except (ChemotaxisError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
