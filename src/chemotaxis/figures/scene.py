"""Particles in their world at one moment: a frame of an animation, or of an environment."""

from collections.abc import Container, Iterable
from functools import reduce

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba, to_rgba_array
from matplotlib.figure import Figure

from chemotaxis.classes.compiled_model import Parts
from chemotaxis.figures.figure import house_style
from chemotaxis.figures.style import BLUE, ORANGE, RED
from chemotaxis.figures.world import TARGET_OPACITY, draw_what_stays
from chemotaxis.settings.physics import TARGET_RADIUS
from chemotaxis.settings.schema import Settings

Path = tuple[np.ndarray, np.ndarray, np.ndarray]
"""x, y and whether the particle is active, up to the present."""

_COLOURS = to_rgba_array([ORANGE, BLUE])  # by phase
_PIXELS = 328  # across the axes


class Scene:
    def __init__(
        self,
        settings: Settings,
        farthest: float = 0,
        centre: complex = 0,
        phases: Container[int] = (0, 1),
    ) -> None:
        """It reaches so far from the centre, and around a target at least to the sensing range.

        The legend names only these phases.
        """
        least = settings.search.sensing_range if settings.has_target or not farthest else 0
        self.limit = limit = 1.3 * max(least, farthest)
        self._grid = ((np.arange(_PIXELS) + 0.5) / _PIXELS * 2 - 1) * limit
        with house_style():
            self.figure = Figure(figsize=(4, 4), dpi=100)
            self._canvas = FigureCanvasAgg(self.figure)
            axes = self.figure.add_axes((0.13, 0.1, 0.82, 0.82))
            axes.set_xlim(centre.real - limit, centre.real + limit)
            axes.set_ylim(centre.imag - limit, centre.imag + limit)
            axes.set(xlabel=r"$x/\sigma$", ylabel=r"$y/\sigma$")
            self._trails = [
                axes.plot([], [], color=colour, linewidth=width, solid_capstyle="round")[0]
                for colour, width in ((BLUE, 0.7), (ORANGE, 1.8))
            ]
            entries = draw_what_stays(axes, settings)
            axes.set_autoscale_on(False)
            self._targets = axes.imshow(
                np.zeros((1, 1, 4)), origin="lower", extent=(-limit, limit, -limit, limit), zorder=1
            )
            trails = zip((1, 0), ("run", "tumble"), self._trails, strict=True)
            entries = {name: line for phase, name, line in trails if phase in phases} | entries
            self.figure.legend(entries.values(), entries, loc="upper center", ncols=4)
            self._heads = axes.scatter([], [], 16, zorder=4, edgecolors="black", linewidths=0.4)
            self._clock = axes.text(0.03, 0.94, "", transform=axes.transAxes)
            self._canvas.draw()  # makes the ticks while our style holds

    def show(self, paths: Iterable[Path], time: float) -> None:
        paths = list(paths)
        for trail, phase in zip(self._trails, (1, 0), strict=True):
            points = []
            for x, y, active in paths:
                # A step belongs to the phase in which it begins, and ends at the next point.
                own = (active == phase) | (np.append(active[0], active[:-1]) == phase)
                points += [np.where(own, [x, y], np.nan), np.full((2, 1), np.nan)]
            trail.set_data(np.hstack(points))
        heads = [(x[-1], y[-1]) for x, y, _ in paths]
        self._heads.set(
            offsets=heads, facecolor=_COLOURS[[int(active[-1]) for *_, active in paths]]
        )
        self._clock.set_text(f"t = {time:.3f} τ")

    def show_targets(self, parts: Parts, snapshots: Iterable[np.void]) -> None:
        """Those of a task, with one snapshot for each particle."""
        maps = (parts.distances(each, self._grid, self._grid) for each in snapshots)
        depth = (TARGET_RADIUS - reduce(np.minimum, maps)) / (self._grid[1] - self._grid[0])
        image = np.tile(to_rgba(RED), (_PIXELS, _PIXELS, 1))
        image[..., 3] = TARGET_OPACITY * (depth + 0.5).clip(0, 1)
        self._targets.set_data(image)

    def pixels(self) -> np.ndarray:
        self._canvas.draw()
        return np.array(self._canvas.buffer_rgba())[..., :3].copy()
