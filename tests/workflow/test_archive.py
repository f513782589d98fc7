import hashlib
import json
import re
import shutil
import socket
import zipfile

import netCDF4
import pytest
import xarray as xr
from helpers import DATA, ROOT, Study
from rocrate.rocrate import ROCrate

from chemotaxis.cli import main

TRAINING = "results/training/A-r1-30.nc"


def members_of(path):
    with zipfile.ZipFile(path) as zipped:
        return {name: zipped.read(name) for name in zipped.namelist()}


@pytest.fixture
def members(finished):
    return members_of(finished / "archive/run.zip")


@pytest.fixture
def verify(tmp_path, capsys):
    """Zips the members, with honest checksums unless told otherwise, and gives (code, text)."""

    def run(members, *options, checksums=True):
        path = tmp_path / "given.zip"
        if isinstance(members, bytes):
            path.write_bytes(members)
        else:
            if checksums:
                sums = [
                    f"{hashlib.sha256(v).hexdigest()}  {k}\n"
                    for k, v in members.items()
                    if k != "SHA256SUMS"
                ]
                members = members | {"SHA256SUMS": "".join(sums)}
            with zipfile.ZipFile(path, "w") as zipped:
                for name, content in members.items():
                    zipped.writestr(name, content)
        try:
            main(["verify", str(path), *options])
        except SystemExit as exit:
            return exit.code, capsys.readouterr().err
        return 0, capsys.readouterr().out

    return run


@pytest.fixture
def altered(members, tmp_path):
    def alter(name, change):
        (tmp_path / "altered.nc").write_bytes(members[name])
        with netCDF4.Dataset(tmp_path / "altered.nc", "a") as file:
            change(file)
        return members | {name: (tmp_path / "altered.nc").read_bytes()}

    return alter


def swap_two_agents(file):
    """Leaves every mean as it was, so only a replay can tell."""
    for name in ("successes", "find_time_by_group"):  # each of the three agents is a group
        file[name][:] = file[name][:][[1, 2, 0]]


def test_an_archive_is_an_ro_crate_of_the_run(finished, members):
    crate = ROCrate(finished / "archive/run.zip")
    assert {entity.id for entity in crate.data_entities} == set(members) - {
        "SHA256SUMS",
        "ro-crate-metadata.json",
    }
    assert {
        "requirements.lock",
        "src/chemotaxis/kernel/step.h",
        "results/claims.md",
        "figures/fig2.pdf",
    } < set(members)
    assert not [name for name in members if "states/" in name]
    for private in (str(finished.path), str(ROOT), f'"{socket.gethostname()}"'):
        assert not [name for name, content in members.items() if private.encode() in content]


def test_the_crate_names_its_workflow_and_language(finished):
    workflow = ROCrate(finished / "archive/run.zip").mainEntity
    assert workflow.id == "Snakefile" and "ComputationalWorkflow" in workflow.type
    assert workflow["programmingLanguage"]["name"] == "Snakemake"


def test_the_crate_defines_the_term_that_its_context_lacks(members):
    """tests/conventions.sh checks every term against the context itself."""
    assert json.loads(members["ro-crate-metadata.json"])["@context"] == [
        "https://w3id.org/ro/crate/1.1/context",
        {"sha256": "http://schema.org/sha256"},
    ]


def as_from_windows(members, top=""):
    """With an entry for each folder, as its programs write them."""
    files = {top + name.replace("/", "\\"): content for name, content in members.items()}
    folders = {name[: found.end()] for name in files for found in re.finditer(r"\\", name)}
    return dict.fromkeys(sorted(folders), b"") | files


@pytest.mark.parametrize("top", ["", "my run\\", "run/", ".\\"])
def test_an_archive_repacked_on_windows_verifies(verify, top):
    members = members_of(DATA / "format-1.zip") | {"results/.DS_Store": b""}
    code, text = verify(as_from_windows(members, top), checksums=False)
    assert code == 0 and "No fault was found" in text


@pytest.mark.parametrize("top", ["", "run\\"])
@pytest.mark.parametrize(
    ("name", "message"),
    [
        (r"..\x", "points outside"),
        (r"results\..\..\x", "points outside"),
        (r"results/..\../x", "points outside"),
        (r"C:\x", "points outside"),
        (r"\x", "points outside"),
        (r"\\server\share\x", "points outside"),
        (TRAINING, f"has {TRAINING} twice"),
    ],
)
def test_backslashes_hide_no_bad_name(verify, top, name, message):
    members = as_from_windows(members_of(DATA / "format-1.zip"), top)
    code, text = verify(members | {top + name: b""}, checksums=False)
    assert code == 1 and message in text


@pytest.mark.parametrize("top", ["..\\", "C:\\", "\\", "../", "/"])
def test_the_enclosing_folder_may_not_point_outside(verify, top):
    code, text = verify(as_from_windows(members_of(DATA / "format-1.zip"), top), checksums=False)
    assert code == 1 and "points outside" in text


def test_an_unpacked_archive_verifies_and_so_does_one_zipped_again(finished, tmp_path, capsys):
    folder = tmp_path / "download/run"
    zipfile.ZipFile(finished / "archive/run.zip").extractall(folder)
    again = shutil.make_archive(tmp_path / "again", "zip", folder.parent)
    for given in (folder, folder.parent, again):
        main(["verify", str(given)])
        assert "is sound" in capsys.readouterr().out
    (folder / TRAINING).write_bytes(b"other")
    with pytest.raises(SystemExit):
        main(["verify", str(folder)])
    assert f"{TRAINING} does not match its checksum" in capsys.readouterr().err


def test_a_sound_archive_passes_and_says_what_was_replayed(members, verify):
    code, text = verify(members, "--agents", "2", "--episodes", "12")
    assert code == 0 and f"{TRAINING}: the counts of 2 of 3 agents, in the first 11 of 30" in text
    assert "A-r1-30.nc, B-free-30.nc, B-r1-30.nc}: successes, " in text.split("Not checked:")[1]
    assert "is sound" not in text and "not all its results were checked" in text
    code, text = verify(members, "--all")
    assert code == 0 and f"{TRAINING}: whole" in text and "is sound" in text
    assert "Not checked:\n  nothing\n" in text and "src/" not in text


def test_the_sample_of_format_1_still_opens_and_replays(verify, tmp_path):
    assert verify((DATA / "format-1.zip").read_bytes(), "--all")[0] == 0
    zipfile.ZipFile(DATA / "format-1.zip").extract(TRAINING, tmp_path)
    assert xr.load_dataset(tmp_path / TRAINING)["successes"].shape == (3, 20)


@pytest.mark.slow
def test_recomputing_from_nothing_gives_the_same_bytes(finished, tmp_path):
    """From the unpacked archive, on one core, among files that are no part of the run."""
    study = Study(tmp_path / "unpacked")
    zipfile.ZipFile(finished / "archive/run.zip").extractall(study.path)
    assert not study.make().written
    shutil.rmtree(study / "figures")
    redone = study.make()
    assert redone.made == {f"figures/fig{n}.pdf" for n in (1, 2, 3)} and not redone.trained
    for folder in ("results", "figures"):
        shutil.rmtree(study / folder)
        (study / folder).mkdir()
    strays = ("notes.txt", "results/mine.nc", "figures/mine.pdf", "workflow/mine.smk")
    for stray in strays:
        (study / stray).write_text("private")
    study.make("archive", cores=1)
    assert (study / "archive/run.zip").read_bytes() == (finished / "archive/run.zip").read_bytes()


def test_an_archive_holds_the_effective_settings_edits_and_date(study):
    study.edit("The settings are", "Joins the blocks", "Snakefile")
    study.env["SOURCE_DATE_EPOCH"] = "1000000000"
    outcome = study.make("archive", "--config", "curriculum={episodes: 9}")
    assert outcome.made == {"archive/run.zip"}
    members = members_of(study / "archive/run.zip")
    assert b"Joins the blocks" in members["Snakefile"]
    assert b"episodes: 9" in members["config.yaml"]
    assert b'"datePublished": "2001-09-09"' in members["ro-crate-metadata.json"]


def test_a_lost_or_edited_table_of_the_claims_is_made_again(study, finished):
    (study / "results/claims.csv").unlink()
    assert "results/claims.md" in study.make("archive").made
    assert (study / "archive/run.zip").read_bytes() == (finished / "archive/run.zip").read_bytes()
    (study / "results/claims.csv").write_text("edited")
    assert study.make("--dry-run", "results/claims.csv").made == {"results/claims.md"}


def test_a_changed_added_or_missing_file_is_named(members, verify):
    changed = members | {"figures/fig1.pdf": b"", "extra.txt": b""}
    del changed["run"]
    code, text = verify(changed, checksums=False)
    assert code == 1 and all(name in text for name in ("figures/fig1.pdf", "extra.txt", "'run'"))


def scale(name):
    def change(file):
        file[name][...] = file[name][...] * 1.001 + 0.001

    return change


@pytest.mark.parametrize(
    ("name", "change", "options", "message"),
    [
        (TRAINING, swap_two_agents, ["--episodes", "25"], "a replay gives agent"),
        (TRAINING, scale("success"), [], "success does not follow"),
        (TRAINING, scale("h"), [], "h does not follow"),
        (TRAINING, scale("search_time"), [], "search_time does not follow"),
        (TRAINING, scale("success_by_start"), ["--all"], "other values of success_by_start"),
        (TRAINING, lambda file: file.renameVariable("successes", "other"), [], "form of a result"),
        ("results/policy/B-r1-30.nc", scale("switching"), [], "does not follow from the training"),
        ("results/searches/B-free-30.nc", scale("success"), [], "other values of success"),
    ],
)
def test_altered_results_are_caught_under_rewritten_checksums(
    altered, verify, name, change, options, message
):
    code, text = verify(altered(name, change), *options)
    assert code == 1 and f"{name}: " in text and message in text and "likely cause" not in text


def test_other_forgeries_are_caught(members, verify):
    step, claims = "src/chemotaxis/kernel/step.h", "results/claims.md"
    for change, message in (
        (
            {TRAINING: members["results/training/B-r1-30.nc"]},
            f"{TRAINING}: it holds the 'training' of 'B-r1-30'",
        ),
        ({TRAINING: b"no NetCDF"}, f"{TRAINING}: it is no readable result"),
        ({"config.yaml": members["config.yaml"].replace(b"seed: 1", b"seed: 2")}, "seed changed"),
        ({step: members[step] + b"int more;\n"}, "not made by the archived source of kernel"),
        ({claims: members[claims].replace(b"undecided", b"reproduced")}, f"{claims}: it does not"),
    ):
        code, text = verify(members | change)
        assert code == 1 and message in text
    assert "it is missing" in verify({k: v for k, v in members.items() if k != TRAINING})[1]


def with_manifest(members, **changes):
    return members | {"run.json": json.dumps(json.loads(members["run.json"]) | changes).encode()}


def test_rewritten_claims_are_never_sound_whatever_the_manifest_says(members, verify):
    claims, source = "results/claims.md", "src/chemotaxis/claims/table.py"
    forged = members | {claims: members[claims].replace(b"undecided", b"reproduced")}
    code, text = verify(with_manifest(forged, behind_training=[], made=["run.json"]), "--all")
    assert code == 1 and f"{claims}: it does not follow" in text

    other_source = {source: members[source] + b"MORE = 1\n"}
    code, text = verify(forged | other_source, "--all")
    assert code == 0 and "is sound" not in text and "not all its claims were checked" in text
    assert f"{claims}, as" in text.split("Not checked:")[1]
    code, text = verify(members | other_source, "--all")
    assert code == 0 and f"{claims}: whole" in text and source in text


def test_another_kernel_is_named_as_the_likely_cause(altered, verify):
    _, text = verify(with_manifest(altered(TRAINING, swap_two_agents), kernel="0123"))
    assert "A likely cause: the installed kernel" in text


def test_what_is_no_archive_of_ours_gets_a_clear_message(finished, members, verify, tmp_path):
    whole = (finished / "archive/run.zip").read_bytes()
    outside = tmp_path / "outside"
    for given, options, message in (
        (whole[: len(whole) // 2], [], "is truncated"),
        (b"text", [], "is not a zip file"),
        ({"a.txt": b""}, [], "not a chemotaxis archive"),
        (with_manifest(members, format_version=2), [], "newer format version 2"),
        (members | {"results/../../outside": b""}, [], "points outside"),
        (members | {str(outside): b""}, [], "points outside"),
        (members, ["--max-bytes", "1e5"], "past the limit of 100,000 bytes"),
    ):
        code, text = verify(given, *options)
        assert code == 1 and message in text
    assert not outside.exists()
