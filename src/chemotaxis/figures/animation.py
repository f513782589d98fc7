"""Searches as a film."""

from base64 import b64encode
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import xarray as xr
from matplotlib.animation import FuncAnimation, PillowWriter

from chemotaxis.figures.figure import house_style
from chemotaxis.figures.scene import Scene
from chemotaxis.io.files import replacing
from chemotaxis.model.runs import Run
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.declaring import MOTION, stage
from chemotaxis.stages.records import traced
from chemotaxis.stages.surroundings import snapshot_at

SEARCHES = 5
_FRAMES, _LAST_FRAME_REPEATS, _PER_SECOND = 80, 15, 15


class Film(FuncAnimation):
    def as_gif(self) -> bytes:
        with TemporaryDirectory() as folder, house_style():
            self.save(Path(folder, "film.gif"), PillowWriter(_PER_SECOND), dpi=100)
            return Path(folder, "film.gif").read_bytes()

    def _repr_html_(self) -> str:
        """Plays it in a notebook. Matplotlib's own player would be twenty times as large."""
        source = f"data:image/gif;base64,{b64encode(self.as_gif()).decode()}"
        return f'<img alt="Searches as they move" src="{source}">'


def animation(policy: xr.Dataset, run: Run, settings: Settings, searches: int = SEARCHES) -> Film:
    paths, constants, snapshots = traced(policy, run, settings, searches)
    x, y, active, time = (paths[name].values for name in ("x", "y", "active", "time"))
    farthest, centre = np.hypot(x[:, 0], y[:, 0]).max() if settings.task else 0, 0j
    if not settings.has_target:  # the picture then holds the whole paths
        low, high = (complex(edge(x), edge(y)) for edge in (np.min, np.max))
        farthest, centre = 0.42 * max((high - low).real, (high - low).imag), (low + high) / 2
    scene = Scene(settings, farthest, centre, np.unique(active) if settings.action else (0, 1))
    lasts = np.isfinite(x).sum(axis=1) - 1

    def draw(step: int) -> list[object]:
        ends = enumerate(np.minimum(lasts, step) + 1)
        scene.show([(x[n, :e], y[n, :e], active[n, :e]) for n, e in ends], time[step])
        if snapshots:
            now = (own[: snapshot_at(step) + 1][-1] for own in snapshots.values())
            scene.show_targets(constants["parts"], now)
        return []

    frames = np.linspace(0, lasts.max(), _FRAMES).round().astype(int).tolist()
    frames += frames[-1:] * _LAST_FRAME_REPEATS
    return Film(scene.figure, draw, frames, interval=1000 / _PER_SECOND)  # type: ignore[arg-type]


@stage("animation", reads=MOTION, writer="figures.animation:save_gif")
def of_a_run(policy: xr.Dataset, run: Run, settings: Settings) -> Film:
    return animation(policy, run, settings)


def save_gif(path: Path, film: Film) -> None:
    with replacing(path) as partial:
        partial.write_bytes(film.as_gif())
