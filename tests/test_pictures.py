"""The pictures in docs/images/ are today's. tests/test_study_pages.py checks those of studies."""

import runpy

import pytest
from helpers import ROOT
from pictures import SAME_INK, drawn, ink_of, why_stale
from PIL import Image

import chemotaxis
from chemotaxis.study import PaperFigure

IMAGES = ROOT / "docs/images"


def made_up(top=1, height=1.5, titles=("type A", "type B"), xlabel="episode"):
    figure = PaperFigure(height)
    for axes, letter, title in zip(figure.subplots(1, len(titles)), "abc", titles, strict=False):
        figure.panel(axes, letter, title, xlabel=xlabel).axes.plot([0, top])
    return figure


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"top": 12345}, ""),
        ({"height": 2}, "pixels"),
        ({"titles": ("type A", "type C")}, "type C"),
        ({"titles": ("type A", "type B", "type B")}, "(c)"),
        ({"xlabel": "episodes"}, "episodes"),
    ],
)
def test_another_layout_or_label_is_noticed_but_not_other_results(tmp_path, change, reason):
    made_up().savefig(tmp_path / "stored.png")
    found = " ".join(why_stale(tmp_path / "stored.png", made_up(**change)))
    assert reason in found and bool(found) == bool(reason)


@pytest.mark.slow
@pytest.mark.parametrize("n", [1, 2, 3])
def test_a_figure_of_the_paper_is_that_of_the_reference_run(n):
    fresh = drawn(getattr(chemotaxis, f"figure{n}")(*chemotaxis.load_reference()))
    stored = ink_of(IMAGES / f"fig{n}.png")
    advice = f"Make figures/reference/fig{n}.png, and copy it to docs/images/."
    assert stored.shape == fresh.shape and abs(stored - fresh).max() < SAME_INK, advice


@pytest.mark.slow
def test_the_graph_of_the_rules_is_that_of_the_workflow():
    tool = runpy.run_path(ROOT / "tools/draw_rules.py")
    with Image.open(IMAGES / "rules.png") as picture:
        shown = picture.text.get("Description")
    assert "policy -> searches" in (arrows := tool["arrows_in"](tool["graph_of_rules"]()))
    assert shown == arrows, "Run tools/draw_rules.py."
