"""The base settings and all variants: learning curves, final success and policies."""

from chemotaxis.analysis import paper
from chemotaxis.analysis.figures import panels
from chemotaxis.analysis.figures.comparison import AGENTS, entrants, legend_height
from chemotaxis.analysis.figures.sheet import Sheet, styled
from chemotaxis.analysis.figures.style import GREY
from chemotaxis.analysis.results import Results
from chemotaxis.analysis.summaries import late_success, learning_curve
from chemotaxis.model.agent_types import PAPER_TYPES


@styled
def draw(results: Results) -> Sheet:
    settings = results.settings
    sheet = Sheet(
        9.0 + legend_height(results),
        f"Base settings: {panels.training_note(settings)} (c) Searches. (d, e) Each agent's "
        f"success in the last fifth of its episodes. {panels.pooling_note(settings)} "
        f"{panels.ERROR_NOTE}",
    )
    grid = sheet.add_gridspec(5, 6, height_ratios=[1.3, 0.9, 1, 1, 1])
    for column, (letter, agent) in enumerate(zip("ab", PAPER_TYPES, strict=True)):
        axes = sheet.add_subplot(grid[0, 3 * column : 3 * column + 3])
        panel = panels.learning_panel(sheet, axes, letter, agent.label)
        for e in entrants(results):
            panel.line(e.label, learning_curve(e.results.of("training", e.run(agent))), e.colour)
        panels.scale_success(panel)

    for column, (letter, (title, kind)) in enumerate(zip("cde", AGENTS.items(), strict=True)):
        axes = sheet.add_subplot(grid[1, 2 * column : 2 * column + 2])
        finals = sheet.panel(axes, letter, title, ylabel="final success" if kind else "success")
        for e in entrants(results):
            if kind:
                e.mark(finals, *late_success(e.results.of("training", e.run(kind))))
            else:
                searches = e.results.of("searches", e.run(None))
                e.mark(finals, float(searches["success"]), float(searches["success_sem"]))
        finals.level(
            "the paper's value", paper.SUCCESS[kind] if kind else paper.UNTRAINED_SUCCESS, GREY
        )
        axes.margins(y=0.15)

    for n, (letter, which) in enumerate(zip("fghijk", panels.POLICY_PANELS, strict=True)):
        axes = sheet.add_subplot(grid[2 + n // 2, 3 * (n % 2) : 3 * (n % 2) + 3])
        widest = max(
            (e.results.settings for e in entrants(results)), key=lambda s: s.search.sensing_range
        )
        panel = panels.policy_panel(sheet, axes, letter, panels.policy_title(*which), widest)
        axes.set_ylabel("switching")
        for e in entrants(results):
            policy, bins = e.results.of("policy", e.run(which[0])), settings.figures.pooled_bins
            panels.draw_policy(panel, e.label, policy, which[1:], bins, e.colour, e.marker)
    sheet.legend_above(finals, columns=5)
    return sheet
