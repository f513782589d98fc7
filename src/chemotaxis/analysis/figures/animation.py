"""Searches as a film."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.animation import FuncAnimation, PillowWriter

from chemotaxis.analysis.figures.figure import house_style
from chemotaxis.analysis.figures.scene import Scene
from chemotaxis.io.files import replacing
from chemotaxis.io.netcdf import Result
from chemotaxis.model.runs import Run
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.records import paths

SEARCHES = 5
_FRAMES, _LAST_FRAME_REPEATS, _PER_SECOND = 80, 15, 15
_MOST_POINTS = 1500  # of a path


class Film(FuncAnimation):
    def _repr_html_(self) -> str:
        """Plays it in a notebook, with no change to Matplotlib's settings."""
        return str(self.to_jshtml())


def animation(policy: Result, run: Run, settings: Settings, searches: int = SEARCHES) -> Film:
    traced, scene = paths(policy, run, settings, searches), Scene(settings)
    lasts = np.isfinite(traced["x"]).sum(axis=1) - 1
    stride = -(-int(lasts.max() + 1) // _MOST_POINTS)

    def draw(step: int) -> list[object]:
        shown = (np.append(np.arange(0, end, stride), end) for end in np.minimum(lasts, step))
        scene.show(
            [
                (traced["x"][n, steps], traced["y"][n, steps], traced["active"][n, steps])
                for n, steps in enumerate(shown)
            ],
            traced["time"][step],
        )
        return []

    frames = np.linspace(0, lasts.max(), _FRAMES).round().astype(int).tolist()
    frames += frames[-1:] * _LAST_FRAME_REPEATS
    return Film(scene.figure, draw, frames, interval=1000 / _PER_SECOND)  # type: ignore[arg-type]


def of_a_run(policy: Result, run: Run, settings: Settings) -> Film:
    return animation(policy, run, settings)


def save_gif(path: Path, film: Film) -> None:
    # Pillow takes the format from the name's ending.
    with replacing(path) as partial, house_style(), TemporaryDirectory() as folder:
        film.save(Path(folder, "film.gif"), PillowWriter(_PER_SECOND), dpi=100)
        partial.write_bytes(Path(folder, "film.gif").read_bytes())
