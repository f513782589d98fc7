"""The cells of a sweep. Planning reads this, so it imports little."""

from itertools import product

from chemotaxis.analysis.needs import Changes
from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.run_names import parse_run
from chemotaxis.model.runs import Run
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.sweeps import cell_in_words


def cells(settings: Settings) -> list[tuple[Run, Changes]]:
    """Each cell of each sweep with each run. The run changes fastest, and then the last key."""
    cases = []
    for name, sweep in settings.sweeps.items():
        for values in product(*sweep.over.values()):
            changes = tuple(sorted(zip(sweep.over, values, strict=True)))
            edited = settings.edited(changes)
            try:
                cases += [(_trained_run(run, edited), changes) for run in sweep.runs]
            except ChemotaxisError as error:
                raise ChemotaxisError(
                    f"In the sweep {name!r}, cell {cell_in_words(changes)}: {error}"
                ) from error
    return cases


def _trained_run(name: str, settings: Settings) -> Run:
    if not (run := parse_run(name, settings)).episodes:
        raise ChemotaxisError(f"{name} has no episodes to judge.")
    return run
