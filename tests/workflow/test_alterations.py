"""Whatever is altered in an archive, `verify` fails on that file or lists that very thing."""

import hashlib
import json
import re
import sys
import zipfile
from collections import Counter
from itertools import zip_longest

import numpy as np
import pytest
import xarray as xr
from helpers import DATA, TINY, Study, tiny

from chemotaxis import ChemotaxisError, make_policy
from chemotaxis.archive.verify import Effort, verify
from chemotaxis.store.attributes import checksums

pytestmark = pytest.mark.filterwarnings("ignore:.*little to go by")

SAMPLE, TRAINING = DATA / "release-1.3-study.zip", "results/studies/mine/training/B-free-30.nc"
STAGE = "results/mean/B-free-30.nc"  # a study's own, which only --run-code replays
LEARNED = ("results/training/B-free-30.nc", "results/policy/B-free-30.nc")
# One of each kind, with what it rests on. None rests on another, so all can be altered at once.
KINDS = {
    "results/training/A-free-50.nc": (),
    "results/policy/A-r1-30.nc": ("results/training/A-r1-30.nc",),
    "results/policy/B-optimised-r2-1000.nc": (),
    "results/policy/given-even.nc": (),
    "results/searches/B-free-30.nc": LEARNED,
    "results/group_searches/B-free-30.nc": LEARNED,
    "results/half_searches/B-free-30.nc": LEARNED,
    "results/trajectories/B-free-30.nc": LEARNED,
    STAGE: (),
    "results/sweeps/seeds.nc": ("results/cells/",),
}
SCRIPT = """from matplotlib.figure import Figure
def draw(results):
    return Figure(), {"one": 1}
def mean(policy):
    return policy["switching"].mean("distance").to_dataset(name="mean")
"""
EFFORTS = {
    "in part": Effort(agents=2, episodes=40),
    "all": Effort(sys.maxsize, sys.maxsize, all_searches=True),
}


@pytest.fixture(scope="module")
def of_each_kind(tmp_path_factory):
    """The archive of a study that rests on them all."""
    study, inputs = Study(tmp_path_factory.mktemp("kinds")), {}
    assert study.command("chemotaxis", "init", ".").code == 0
    sweep = "sweeps: {seeds: {runs: [B-r1-30], over: {seed: [1, 2]}}}"
    (study / "config.yaml").write_text(TINY.read_text() + sweep)
    for folder in ("policies", "studies/kinds"):
        (study / folder).mkdir()
    make_policy(tiny(), "B", lambda phase, closer, r: 0.1).to_netcdf(study / "policies/even.nc")
    for _, stage, name in (path.removesuffix(".nc").split("/") for path in KINDS):
        inputs.setdefault(stage, []).append(name)
    rule = f"stage('mean', 'Averages.', 'policy', 'figure.py:mean')\nfigure('All.', {inputs})"
    (study / "studies/kinds/Snakefile").write_text(rule)
    (study / "studies/kinds/figure.py").write_text(SCRIPT)
    study.make("archive/kinds.zip")
    return study / "archive/kinds.zip"


class Archive:
    """That of a study, which without --run-code needs no results but those that are tried."""

    def __init__(self, original, folder):
        self.path, self.scratch = folder / "altered.zip", folder / "altered.nc"
        with zipfile.ZipFile(original) as zipped:
            self.members = {name: zipped.read(name) for name in zipped.namelist()}

    def opened(self, name):
        self.scratch.write_bytes(self.members[name])
        return xr.load_dataset(self.scratch)

    def saved(self, dataset, renews):
        if renews:
            dataset = dataset.assign_attrs(checksums=json.dumps(checksums(dataset)))
        unfilled = {name: {"_FillValue": None} for name in dataset.variables}
        dataset.to_netcdf(self.scratch, encoding=unfilled)
        return self.scratch.read_bytes()

    def verdict(self, changes, effort):
        """The files that fail, and what is listed of each other one. SHA256SUMS is renewed."""
        sources = tuple(source for path in changes for source in KINDS.get(path, ()))
        members = {
            name: content
            for name, content in self.members.items()
            if name.startswith(sources) or not name.startswith(("results/", "SHA256"))
        }
        members, said = members | changes, []
        sums = (f"{hashlib.sha256(v).hexdigest()}  {k}\n" for k, v in members.items())
        with zipfile.ZipFile(self.path, "w") as zipped:
            for name, content in (members | {"SHA256SUMS": "".join(sums)}).items():
                zipped.writestr(name, content)
        try:
            verify(self.path, effort, said.append)
        except ChemotaxisError as error:
            return {line.partition(": ")[0] for line in str(error).splitlines()}, {}
        return set(), listed_in("\n".join(said))


def listed_in(report):
    """By file, the parts that were not checked. None stands for the whole file."""
    listed = {}
    for line in re.findall("(?m)^  (.*)", report.partition("Not checked:")[2]):
        files, _, parts = line.partition(", as ")[0].partition(": ")
        folder, _, names = files.rstrip("}").rpartition("{")
        for name in names.split(", "):
            listed.setdefault(folder + name, set()).update(parts.split(", ") if parts else [None])
    return listed


def with_other_value(dataset, name):
    """Only its last finite value, which a replay of the first episodes does not reach."""
    values = dataset[name].values.copy()
    flat = values.reshape(-1)
    if values.dtype.kind == "f":
        at = np.flatnonzero(np.isfinite(flat))[-1]
        flat[at] = flat[at] / 2 or 0.01
    else:
        flat[-1] = "other" if values.dtype.kind in "UO" else flat[-1] ^ True
    return dataset.assign({name: dataset[name].variable.to_base_variable().copy(data=values)})


def with_attribute(dataset, name, **attrs):
    return dataset.assign({name: dataset[name].assign_attrs(attrs).variable})


def of_values(dataset):
    return [(name, with_other_value(dataset, name)) for name in dataset.variables]


def of_forms(dataset):
    *_, last = dataset.data_vars
    first = next(iter(dataset.coords), last)
    return [
        (last, with_attribute(dataset, last, reduced_unit="s")),
        (first, with_attribute(dataset, first, units="m")),
        (last, with_attribute(dataset, last, long_name="something else")),
        (last, with_attribute(dataset, last, scale_factor=2.0)),
        (last, dataset.drop_vars(last)),
        (first, dataset.drop_vars(first)),
        ("more", dataset.assign(more=1.0)),
        ("the attribute 'comment'", dataset.assign_attrs(comment="Times are in seconds.")),
        *[("reward", dataset.drop_vars(["reward", "reward_sem"], errors="ignore"))]
        * ("reward" in dataset),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("effort", EFFORTS)
def test_what_is_only_saved_anew_is_listed_no_more_than_before(of_each_kind, tmp_path, effort):
    """Else the next test could not fail."""
    archive = Archive(of_each_kind, tmp_path)
    saved = {path: archive.saved(archive.opened(path), renews=True) for path in KINDS}
    failed, listed = archive.verdict(saved, EFFORTS[effort])
    assert not failed and [path for path in KINDS if None in listed.get(path, ())] == [STAGE]
    assert effort != "all" or listed.keys() & KINDS.keys() == {STAGE}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("alterations", "effort", "renews"),
    [
        (of_values, "in part", True),
        (of_values, "in part", False),
        (of_values, "all", True),
        (of_forms, "in part", True),
        (of_forms, "all", False),
    ],
)
def test_each_alteration_of_each_kind_comes_to_light(
    of_each_kind, tmp_path, alterations, effort, renews
):
    archive, count = Archive(of_each_kind, tmp_path), Counter()
    for batch in zip_longest(*(alterations(archive.opened(path)) for path in KINDS)):
        tried = {path: each for path, each in zip(KINDS, batch, strict=True) if each}
        changes = {path: archive.saved(dataset, renews) for path, (_, dataset) in tried.items()}
        while changes:  # a failure of one file hides what is listed of the others
            failed, listed = archive.verdict(changes, EFFORTS[effort])
            assert failed <= changes.keys()
            for path in [*(failed or changes)]:
                part = tried[path][0]
                assert failed or listed.get(path, set()) & {part, None}, (path, part)
                count["failed" if failed else "listed"] += 1
                del changes[path]
    assert count["failed"] > count["listed"], count
    print(count)


def test_a_partial_replay_checks_labels_units_and_times_and_lists_the_steps(tmp_path):
    archive, effort = Archive(SAMPLE, tmp_path), EFFORTS["in part"]
    training = archive.opened(TRAINING)
    for altered, renews in (
        (with_other_value(training, "search_time"), True),
        (with_other_value(training, "start"), True),
        (with_attribute(training, "search_time", reduced_unit="s"), True),
        (with_other_value(training, "steps"), False),
    ):
        assert archive.verdict({TRAINING: archive.saved(altered, renews)}, effort)[0] == {TRAINING}
    _, listed = archive.verdict({TRAINING: archive.saved(altered, renews=True)}, effort)
    assert "steps" in listed[TRAINING] and not listed[TRAINING] & {"search_time", "start", None}


def test_an_added_file_is_listed_or_fails(tmp_path):
    archive = Archive(SAMPLE, tmp_path)
    others = ("results/table.csv", "results/claims.txt", "figures/4.pdf", "src/more.py", "notes")
    added = dict.fromkeys((*others, "results/best/A-free-50.nc"), archive.members[TRAINING])
    _, listed = archive.verdict(added, EFFORTS["all"])
    assert [name for name in added if listed.get(name) != {None}] == []
    for name in ("results/training/best.nc", "results/variants/none/claims.md", "results/x.nc"):
        assert archive.verdict({name: b""}, EFFORTS["all"])[0] == {name}
