import csv
import zipfile

import pytest
from helpers import tiny

ODD = "it's $(touch x) é"
VARIANTS = f"""
variants:
  007: {{learning: {{initial_weight: 1}}}}
  1_2: {{ensemble: {{agents: 4}}}}
  "{ODD}": {{sampling: {{searches: 60}}}}
"""


def add_variants(study, text):
    with (study / "config.yaml").open("a", encoding="utf-8") as file:
        file.write(text)


def test_variants_equal_the_same_edit_share_training_and_rerun_alone(study):
    add_variants(study, VARIANTS)
    targets = [f"results/variants/{name}/policy/B-free-30.nc" for name in ("007", "1_2", ODD)]
    assert study.make(*targets).trained == {("B-free", "0-2", 30), ("B-free", "3-3", 30)}
    study.assert_clean(targets[0], tiny(learning={"initial_weight": 1}))
    study.assert_clean(targets[1], tiny(ensemble={"agents": 4}))
    study.assert_clean(targets[2], tiny())
    assert not (study / "x").exists()
    study.edit("initial_weight: 1", "initial_weight: 2")
    assert study.make("--dry-run", "all", *targets).made == {
        targets[0],
        targets[0].replace("policy", "training"),
    }


@pytest.mark.slow
def test_a_variant_has_figures_and_claims_and_goes_into_the_archive(study):
    add_variants(study, f'variants: {{"{ODD}": {{sampling: {{searches: 60}}}}}}')
    assert not study.make("archive", "figures/variants.csv").trained
    assert (study / f"figures/variants/{ODD}/fig3.pdf").read_bytes() == (
        study / "figures/fig3.pdf"
    ).read_bytes()
    assert "Searches: 60." in (study / f"results/variants/{ODD}/claims.md").read_text()
    with (study / "figures/variants.csv").open(encoding="utf-8") as file:
        assert {row["series"] for row in csv.DictReader(file)} == {
            "base settings",
            ODD,
            "the paper's value",
        }
    names = zipfile.ZipFile(study / "archive/run.zip").namelist()
    assert {"figures/variants.pdf", f"figures/variants/{ODD}/fig1.pdf"} <= set(names)
    verdict = study.command("chemotaxis", "verify", "archive/run.zip")
    assert verdict.code == 0 and f"results/variants/{ODD}/claims.md: whole" in verdict.text


def test_the_studies_have_rules_and_train_each_line_once(study):
    studies = [
        f"figures/{name}.pdf" for name in ("plateau", "curriculum", "tumbles", "trajectories")
    ]
    planned = study.make("--dry-run", *studies)
    assert planned.made >= set(studies) and ("A-free", "0-2", 500) in planned.trained
    ladder = [f"results/training/B-curriculum-{n}.nc" for n in (6, 15)]
    study.make(
        ladder[0], "results/group_searches/B-free-30.nc", "results/trajectories/B-free-30.nc"
    )
    assert "goes on from episode 6" in study.make(ladder[1]).text
    study.assert_clean(ladder[1])
