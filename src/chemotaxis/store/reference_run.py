"""The run that ships with the package, so that its figures and claims need no training."""

from collections.abc import Iterable
from pathlib import Path

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.files import checksum
from chemotaxis.io.sources import PACKAGE
from chemotaxis.settings.yaml_text import Layer, read_file

REFERENCE = PACKAGE / "reference"  # like a working folder, with config.yaml and results/
CHECKSUMS = REFERENCE / "SHA256SUMS"


def reference_settings() -> Layer:
    if not (settings := REFERENCE / "config.yaml").is_file():
        raise ChemotaxisError(
            "This copy of chemotaxis has no reference run, as the source in an archive leaves it "
            "out. Use a clone of the project, or a package that was installed from one."
        )
    return read_file(settings, "the reference run's config.yaml")


def checksums() -> dict[str, str]:
    """By the paths within the reference run."""
    return {line[66:]: line[:64] for line in CHECKSUMS.read_text(encoding="utf-8").splitlines()}


def check_files(paths: Iterable[str]) -> None:
    """No rule can make these again, so the usual advice for a damaged result would not help."""
    shipped = checksums()
    for path in paths:
        if not (file := Path(REFERENCE, path)).is_file() or checksum(file) != shipped.get(path):
            raise ChemotaxisError(
                f"{file} of the reference run is missing, damaged or edited. Restore it with "
                "`git restore`, or install the package again."
            )
