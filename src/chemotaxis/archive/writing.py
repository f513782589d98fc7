"""Writes archive/run.zip. The same source and settings give the same bytes."""

import hashlib
import json
import shutil
import zipfile
from importlib.metadata import version
from pathlib import Path
from typing import Any

from chemotaxis import __version__, recipes
from chemotaxis.archive import layout
from chemotaxis.archive.sources import source_date, source_files
from chemotaxis.files import checksum, replacing
from chemotaxis.settings.loading import as_yaml
from chemotaxis.settings.schema import Settings
from chemotaxis.targets import Target

PAPER = "https://arxiv.org/abs/2507.23519"
README = f"""\
# A run of `chemotaxis`

This reproduces "Run-and-Tumble Particles Learning Chemotaxis" ({PAPER}).
It is an RO-Crate with the source as it was run, the effective settings (`config.yaml`), the
results (NetCDF), the figures, and a verdict on each of the paper's claims (`results/claims.md`).
The agents' own training states are left out.

## Check it

    sha256sum --check SHA256SUMS    # in this folder
    chemotaxis verify run.zip       # also replays a part; --all replays everything

`verify` comes with any installed copy of the package, and runs none of the archive's code.

## Rerun it

These do run the archive's code. They need Python 3.11 or newer and a C compiler.

    sh run snakemake --cores 2      # redraws the figures and claims, with no training
    rm -r results figures && sh run snakemake --cores 2    # recomputes everything
"""
_TYPES = {".nc": "application/x-netcdf", ".pdf": "application/pdf", ".md": "text/markdown"}
_LIBRARIES = ("matplotlib", "netCDF4", "numpy", "scipy", "snakemake", "xarray")


def _manifest() -> dict[str, Any]:
    return {
        "format": layout.FORMAT,
        "format_version": layout.FORMAT_VERSION,
        "package_version": __version__,
        "kernel": recipes.module_digest("kernel"),
        "date": source_date(),
        "libraries": {name: version(name) for name in _LIBRARIES},
    }


def archive_target(settings: Settings) -> Target:
    targets = layout.archived_targets(settings)
    recipe = {
        "settings": settings.flat(),
        "code": {name: checksum(path) for name, path in source_files().items()},
        "rest": recipes.digest(
            [_manifest(), as_yaml(settings), [t.recipe for t in targets.values()]]
        ),
    }
    return Target("archive/run.zip", "archive", None, settings, recipe, tuple(targets))


def _checksum(content: Path | bytes) -> str:
    return checksum(content) if isinstance(content, Path) else hashlib.sha256(content).hexdigest()


def _crate(members: dict[str, Path | bytes], made: tuple[str, ...], date: str) -> bytes:
    from rocrate.model import ContextEntity
    from rocrate.rocrate import ROCrate

    crate = ROCrate()

    def context(identifier: str, kind: str, name: str, **more: Any) -> Any:
        return crate.add(ContextEntity(crate, identifier, {"@type": kind, "name": name, **more}))

    crate.name = "A reproduction of Run-and-Tumble Particles Learning Chemotaxis"
    crate.description = "Source, settings, results, figures and claims of one run of chemotaxis."
    crate.root_dataset["datePublished"] = date
    crate.license = context("https://spdx.org/licenses/MIT", "CreativeWork", "MIT License")
    crate.root_dataset["citation"] = context(
        PAPER, "ScholarlyArticle", "Run-and-Tumble Particles Learning Chemotaxis"
    )
    files = {}
    for name, content in sorted(members.items()):
        size = content.stat().st_size if isinstance(content, Path) else len(content)
        properties = {
            "name": name,
            "contentSize": str(size),
            "encodingFormat": _TYPES.get(Path(name).suffix, "text/plain"),
            "sha256": _checksum(content),
        }
        files[name] = crate.add_file(dest_path=name, properties=properties)
    crate.root_dataset["mentions"] = context(
        "#run", "CreateAction", "The run of the workflow", instrument=files["Snakefile"],
        object=files[layout.SETTINGS], result=[files[name] for name in made],
    )  # fmt: skip
    return json.dumps(crate.metadata.generate(), indent=1, sort_keys=True).encode()


def archive(target: Target) -> None:
    manifest = _manifest()
    members: dict[str, Path | bytes] = {
        **source_files(),
        **{path: Path(path) for path in target.inputs},
        "README.md": README.encode(),
        layout.SETTINGS: as_yaml(target.settings).encode(),
        layout.MANIFEST: json.dumps(manifest, indent=1).encode(),
    }
    members[layout.CRATE] = _crate(members, target.inputs, manifest["date"])
    lines = [f"{_checksum(content)}  {name}\n" for name, content in sorted(members.items())]
    members[layout.CHECKSUMS] = "".join(lines).encode()
    with replacing(Path(target.path)) as partial, zipfile.ZipFile(partial, "w") as zipped:
        for name, content in sorted(members.items()):
            entry = zipfile.ZipInfo(name)  # dated 1980, the earliest that a zip allows
            entry.compress_type, entry.create_system = zipfile.ZIP_DEFLATED, 3
            entry.external_attr = (0o100755 if name == "run" else 0o100644) << 16
            if isinstance(content, bytes):
                zipped.writestr(entry, content)
            else:
                with content.open("rb") as source, zipped.open(entry, "w") as member:
                    shutil.copyfileobj(source, member)
