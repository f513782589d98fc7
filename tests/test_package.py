"""The command, the notebook API, and the facts that stand in more than one file."""

import ast
import doctest
import inspect
import re
import sys
import tomllib
from importlib.metadata import packages_distributions, version

import griffe
import pytest
import xarray as xr
from helpers import DATA, ROOT, tiny
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import chemotaxis
from chemotaxis.archive.project_files import source_files
from chemotaxis.cli import main
from chemotaxis.io.sources import PACKAGE
from chemotaxis.kernel.running import code_path


def test_the_lock_satisfies_pyproject_and_conda_uses_it():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    lock = (ROOT / "requirements.lock").read_text()
    locked = dict(re.findall(r"^([\w.-]+)==(\S+)", lock, re.MULTILINE))
    extras = project["project"]["optional-dependencies"].values()
    wanted = [*project["project"]["dependencies"], *(name for extra in extras for name in extra)]
    for requirement in map(Requirement, wanted + project["build-system"]["requires"]):
        assert locked[requirement.name] in requirement.specifier
    docs = (ROOT / "docs/requirements.lock").read_text()
    assert "://" not in lock + docs
    for name, pinned in re.findall(r"^([\w.-]+)==([^\s;]+)$", docs, re.MULTILINE):
        assert locked.get(name, pinned) == pinned
    assert "--requirement requirements.lock" in (ROOT / "environment.yml").read_text()


def declared():
    project = tomllib.loads(source_files()["pyproject.toml"].read_text())["project"]
    extras = [
        r for name, more in project["optional-dependencies"].items() if name != "dev" for r in more
    ]
    wanted = map(Requirement, project["dependencies"] + extras)
    return {canonicalize_name(requirement.name): requirement for requirement in wanted}


def test_the_package_declares_all_that_it_imports():
    modules = set()
    for path in source_files().values():
        for node in ast.walk(ast.parse(path.read_bytes())) if path.suffix == ".py" else ():
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                modules.add(node.module)
    foreign = {name.split(".")[0] for name in modules} - {"chemotaxis", *sys.stdlib_module_names}
    providers, wanted = packages_distributions(), declared().keys()
    assert not [name for name in foreign if not wanted & map(canonicalize_name, providers[name])]
    assert "numpy" in foreign


def test_the_source_of_an_archive_has_every_module():
    assert set(PACKAGE.rglob("*.py")) - set(source_files().values()) == set()


def test_snakemake_is_allowed_from_the_locked_version_up_to_the_next_major_one():
    lock = source_files()["requirements.lock"].read_text()
    major, minor = map(int, re.search(r"^snakemake==(\d+)\.(\d+)", lock, re.MULTILINE).groups())
    near = [f"{major}.{minor + step}" for step in (-1, 0, 1)] + [f"{major + 1}.0"]
    assert list(declared()["snakemake"].specifier.filter(near)) == near[1:3]


def test_the_version_is_the_same_everywhere(capsys):
    main(["--version"])
    assert re.fullmatch(
        rf"chemotaxis {chemotaxis.__version__} .*{code_path()}\)\n", capsys.readouterr().out
    )
    assert version("chemotaxis") == chemotaxis.__version__
    assert f"\nversion: {chemotaxis.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_init_overwrites_nothing(tmp_path, capsys):
    (tmp_path / "config.yaml").write_text("mine")
    with pytest.raises(SystemExit):
        main(["init", str(tmp_path)])
    assert "config.yaml is in the way" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.slow
def test_the_examples_in_the_docs_run(study, monkeypatch):
    monkeypatch.chdir(study.path)
    page, names = (ROOT / "docs/api.md").read_text(encoding="utf-8"), {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    assert 0 < names["searches"]["success"] < 1
    assert names["figure"]._repr_png_().startswith(b"\x89PNG")
    assert b"/FontFile2" in (study / "my-figure.pdf").read_bytes()
    assert [name for name in chemotaxis.__all__ if f"`{name}" not in page] == []


def test_tab_completion_offers_every_public_name():
    assert set(chemotaxis.__all__) <= set(dir(chemotaxis))


def test_the_api_refuses_results_of_other_settings(finished):
    with pytest.raises(chemotaxis.ChemotaxisError, match="seed changed from 1 to 2"):
        chemotaxis.figure1(tiny({"seed": 2}), finished / "results")
    training = chemotaxis.train(tiny(), "A-free-50")
    with pytest.raises(chemotaxis.ChemotaxisError, match="needs a dataset of the policy stage"):
        chemotaxis.run_searches(tiny(), training)
    with pytest.raises(chemotaxis.ChemotaxisError, match="needs the training of B-free-30"):
        chemotaxis.figure1(tiny(), [training])


@pytest.mark.parametrize(
    ("sample", "names"), [("api-1", 9), ("api-1.1", 11), ("api-1.2", 18), ("api-1.3", 22)]
)
def test_the_api_of_each_release_is_unbroken(sample, names):
    old = griffe.load("chemotaxis", search_paths=[DATA / sample], try_relative_path=False)
    new = griffe.load("chemotaxis", search_paths=[PACKAGE.parent], resolve_aliases=True)
    assert len(old.exports) == names
    # griffe does not look behind a name that has become an import, as all of ours are.
    for name in new.exports:
        if new[name].is_alias:
            new.members[name] = new[name].final_target
    # The samples give no values.
    no_break = griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE
    breakages = griffe.find_breaking_changes(old, new)
    assert [breakage.explain() for breakage in breakages if breakage.kind != no_break] == []


@pytest.mark.parametrize("name", [n for n in chemotaxis.__all__ if n.islower()])
@pytest.mark.slow
def test_a_public_function_explains_itself_with_an_example_that_runs(name, study, monkeypatch):
    function = getattr(chemotaxis, name)
    assert "Returns:" in function.__doc__
    for parameter in inspect.signature(function).parameters:
        assert f"{parameter}: " in function.__doc__
    monkeypatch.chdir(study.path)
    public = {each: getattr(chemotaxis, each) for each in chemotaxis.__all__}
    (example,) = doctest.DocTestFinder().find(function, globs=public | {"xr": xr})
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed


def test_links_in_the_docs_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), f"{page.name}: {link}"
