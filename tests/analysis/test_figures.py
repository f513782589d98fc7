"""Figures and claims are made from any valid settings, without a warning."""

import io
import re

import pytest
from helpers import computed

NO_SUCCESS = {
    "particle": {"peclet": 0},
    "search": {"sensing_range": 900.5, "bin_width": 900, "duration": 1e-4},
    "ensemble": {"agents": 1},
    "free_start": {"episodes": {"A": 1, "B": 1}},
    "fixed_start": {"episodes": 1, "distances": [], "shown": []},
    "curriculum": {"distances": [800]},
    "handover": {"episodes": 1, "distances": [800]},
    "sampling": {"searches": 1},
    "variants": {"_$a^$": {"seed": 2}},
}
# But for those that these settings deserve.
without_a_warning = pytest.mark.filterwarnings(
    "error", "ignore:particle.time_step is so short", "ignore:ensemble.agents is 1"
)


@without_a_warning
@pytest.mark.parametrize("name", ["fig1", "fig2", "fig3", "variants"])
def test_a_figure_is_drawn_with_one_episode_and_no_success(name):
    figure, read_all_inputs = computed(f"figures/{name}.pdf", NO_SUCCESS)
    figure.savefig(io.BytesIO(), format="pdf")
    assert figure.plotted and read_all_inputs


def test_the_panels_of_figure_1_share_their_scale():
    left, right = computed("figures/fig1.pdf")[0].axes
    assert left.get_ylim() == right.get_ylim()
    assert max(bar.get_height() for bar in right.patches) < right.get_ylim()[1]


@pytest.mark.parametrize("episodes", [30, 3000])
@pytest.mark.slow
def test_no_inset_covers_a_curve(episodes):
    starts = {"episodes": episodes, "distances": [0.51, 1, 2, 2.5], "shown": [0.51, 1, 2, 2.5]}
    figure, _ = computed("figures/fig3.pdf", {"fixed_start": starts, "ensemble.agents": 16})
    figure.draw_without_rendering()
    for axes in figure.axes[:2]:
        box = axes.child_axes[0].get_tightbbox()
        assert len(axes.lines) == 5
        for line in axes.lines:
            assert (
                not line.get_transform()
                .transform_path(line.get_path())
                .intersects_bbox(box, filled=False)
            )


@without_a_warning
def test_claims_are_judged_where_nothing_succeeds():
    long_enough = {"episodes": {"A": 1e6, "B": 5e5}}
    larger = {"free_start": long_enough, "ensemble.agents": 8}
    page = computed("results/claims.md", NO_SUCCESS, larger)[0][".md"]
    assert re.search(r"\| 2 \|.*\| differs", page) and re.search(r"\| 6 \|.*\| undecided", page)
