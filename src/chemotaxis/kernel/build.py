"""Whether the code that runs is that of the sources."""

from pathlib import Path

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import PACKAGE, files_in, kernel_digest
from chemotaxis.kernel import _core


def check_build() -> None:
    if kernel_digest() != _core.BUILT_FROM:
        raise ChemotaxisError(
            "The kernel's source has changed since it was compiled. Start the command with "
            "./run, or reinstall the package, to rebuild it."
        )


def check_source_in_use() -> None:
    """The working folder may have a src/ of this very release, whose edits would do nothing."""
    here = Path("src/chemotaxis")

    def is_same(name: str) -> bool:
        return (here / name).read_bytes() == (PACKAGE / name).read_bytes()

    if (here / "version.py").is_file() and not here.samefile(PACKAGE) and is_same("version.py"):
        for name in (n for n in files_in([""]) if (here / n).is_file() and not is_same(n)):
            raise ChemotaxisError(
                f"{here / name} is not what runs, but an installed copy that differs from it. "
                "Start the command with ./run, or install this folder's package."
            )
