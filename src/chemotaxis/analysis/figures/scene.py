"""Particles in their world at one moment: a frame of an animation, or of an environment."""

from collections.abc import Iterable

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from chemotaxis.analysis.figures.figure import house_style
from chemotaxis.analysis.figures.style import BLUE, ORANGE
from chemotaxis.analysis.figures.world import draw_world
from chemotaxis.settings.schema import Settings

Path = tuple[np.ndarray, np.ndarray, np.ndarray]
"""x, y and whether the particle is active, up to the present."""

_COLOURS = to_rgba_array([ORANGE, BLUE])  # by phase


class Scene:
    def __init__(self, settings: Settings) -> None:
        limit = 1.3 * settings.search.sensing_range
        with house_style():
            self.figure = Figure(figsize=(4, 4), dpi=100)
            self._canvas = FigureCanvasAgg(self.figure)
            axes = self.figure.add_axes((0.13, 0.1, 0.82, 0.82))
            axes.set(xlim=(-limit, limit), ylim=(-limit, limit))
            axes.set(xlabel=r"$x/\sigma$", ylabel=r"$y/\sigma$")
            phases = {"run": Line2D([], [], color=BLUE), "tumble": Line2D([], [], color=ORANGE)}
            entries = {**phases, **draw_world(axes, settings)}
            self.figure.legend(entries.values(), entries, loc="upper center", ncols=4)
            self._trails = LineCollection([], linewidths=0.8, capstyle="round")
            axes.add_collection(self._trails, autolim=False)
            self._heads = axes.scatter([], [], 16, zorder=4, edgecolors="black", linewidths=0.4)
            self._clock = axes.text(0.03, 0.94, "", transform=axes.transAxes)
            self._canvas.draw()  # makes the ticks while our style holds

    def show(self, paths: Iterable[Path], time: float) -> None:
        steps, phases, heads, last_phases = [], [], [], []
        for x, y, active in paths:
            points = np.column_stack([x, y])
            steps.append(np.stack([points[:-1], points[1:]], axis=1))
            phases.append(active[:-1])
            heads.append(points[-1])
            last_phases.append(active[-1])
        self._trails.set(segments=np.concatenate(steps), color=_COLOURS[np.concatenate(phases)])
        self._heads.set(offsets=heads, facecolor=_COLOURS[last_phases])
        self._clock.set_text(f"t = {time:.3f} τ")

    def pixels(self) -> np.ndarray:
        self._canvas.draw()
        return np.array(self._canvas.buffer_rgba())[..., :3].copy()
