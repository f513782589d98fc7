"""Makes the README's animation of steering, in about a minute.

Give the command from the project's folder: ./run python -m tools.animate_steering
"""

import numpy as np
from matplotlib.animation import FuncAnimation, PillowWriter
from matplotlib.figure import Figure

import chemotaxis
from studies.drawing import draw_vortices

SWIMMERS, FRAMES, REPEATS = 8, 50, 10

settings = chemotaxis.load_settings("studies/steering/settings.yaml")
policies = {
    "always steering up": chemotaxis.make_policy(settings, "S", lambda phase, flow: "up"),
    "the best policy found": chemotaxis.optimise(settings, "S", 100_000, threads=2),
}
figure, trails = Figure((5.2, 4), layout="constrained"), []
for axes, (title, policy) in zip(figure.subplots(1, 2, sharey=True), policies.items(), strict=True):
    paths = chemotaxis.trace_searches(settings, policy, searches=SWIMMERS)
    x, y = paths["x"].values, paths["y"].values
    x += 2 * np.pi * (np.arange(SWIMMERS) % 4 - 2)[:, None]  # by whole cells, to spread them out
    axes.set(title=title, xlim=(-16, 16), ylim=(-4, 52), aspect="equal", xticks=[], yticks=[])
    draw_vortices(axes)
    for each in zip(x, y, strict=True):
        (line,) = axes.plot(
            [], [], "o-", color="#1d2f52", linewidth=0.8, markersize=3, markevery=[-1]
        )
        trails.append((line, *each))


def draw(step: int) -> list[object]:
    for line, x, y in trails:
        line.set_data(x[:step:10], y[:step:10])
    return []


steps = np.linspace(1, settings.episode_steps, FRAMES).astype(int).tolist()
film = FuncAnimation(figure, draw, steps + steps[-1:] * REPEATS)  # type: ignore[arg-type]
film.save("docs/images/steering.gif", PillowWriter(10), dpi=80)
