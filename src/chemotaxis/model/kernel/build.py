"""Whether the compiled kernel is that of the sources."""

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import kernel_digest
from chemotaxis.model.kernel import _core


def check_build() -> None:
    if kernel_digest() != _core.BUILT_FROM:
        raise ChemotaxisError(
            "The kernel's source has changed since it was compiled. Start the command with "
            "./run, or reinstall the package, to rebuild it."
        )
