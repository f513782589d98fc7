"""Sorts the files of an unpacked archive by how `verify` can check them."""

from dataclasses import dataclass
from pathlib import Path

from chemotaxis.archive.comparing import Mismatch
from chemotaxis.errors import ChemotaxisError
from chemotaxis.store.stage_index import OF_A_RUN
from chemotaxis.targets.archive_contents import Contents
from chemotaxis.targets.catalogue import Target, Targets
from chemotaxis.targets.paths import parts_of, study_outputs


@dataclass(frozen=True)
class Checklist:
    results: list[Target]
    claims: list[Target]
    numbers: list[Target]  # of the studies
    missing: list[str]
    unknown: list[str]  # made by a study that the targets have not read


def checklist(targets: Targets, folder: Path, study: str | None) -> Checklist:
    """The manifest's `study` decides what must be there. Whatever else is there counts too."""

    def present(pattern: str) -> list[str]:
        return sorted(path.relative_to(folder).as_posix() for path in folder.glob(pattern))

    expected = study_outputs(study) if study else [*Contents(targets).made]
    # Another release's claims may rest on other results, so only the figures' must be there.
    required = [path for path in expected if not path.endswith(".nc")]
    figures = [path for path in required if path.startswith("figures/")]
    pages = present("results/**/claims.md")
    claims = sorted(p for p in {*required, *pages} if parts_of(p).get("maker") == "claims")

    results, numbers = present("results/**/*.nc"), present("studies/*/numbers.csv")
    stages = [
        *OF_A_RUN,
        "sweeps",
        *(s.name for own in targets.studies.values() for s in own.stages),
    ]
    unknown = [path for path in results if Path(path).parent.name not in stages]
    if not targets.home:
        unknown, numbers = [*unknown, *numbers], []
    # These come first, so that a study's Snakefile gives its cells, and not the manifest.
    of_studies = [targets[path] for path in numbers]
    for path in (*results, *claims):
        try:
            if path not in unknown:
                targets[path]
        except ChemotaxisError as error:
            reason = str(error).removesuffix(".")
            raise Mismatch(path, f"the archived settings do not give it ({reason})") from None
    known = targets.with_ancestors([*figures, *numbers, *{*results} - {*unknown}])
    return Checklist(
        results=[target for path, target in known.items() if path.endswith(".nc")],
        claims=[targets[path] for path in claims],
        numbers=of_studies,
        missing=[path for path in sorted({*required, *claims}) if not (folder / path).is_file()],
        unknown=unknown,
    )
