"""Unpacks a stranger's archive, as data, and checks its checksums."""

import json
import re
import shutil
import stat
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

from chemotaxis.archive import CHECKSUMS, FORMAT, FORMAT_VERSION, MANIFEST
from chemotaxis.archive.manifest import checked_manifest
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.files import checksum

MAX_BYTES = 4 * 10**9
MAX_MEMBERS = 50_000
MAX_TEXT_BYTES = 20 * 10**6
# `verify` reads these whole. The data of a class or a study may have any size.
_PARSED = re.compile(
    rf"src/.*|.*\.(py|yaml)|results/.*\.(md|csv|json)|studies/[^/]+/numbers\.csv|{MANIFEST}|{CHECKSUMS}",
    re.I,
)
_LITTER = re.compile(r"^__MACOSX/|(^|/)\.DS_Store$")  # which macOS adds to a folder that it zips


class _Member(NamedTuple):
    name: str
    size: int
    is_link: bool
    open: Callable[[], IO[Any]]


def unpack(archive: Path, folder: Path, max_bytes: int = MAX_BYTES) -> dict[str, Any]:
    """From a zip file or an unpacked one, which may lie in one more folder. Gives the manifest."""
    if archive.is_dir():
        return _copy(_listed_files(archive), archive, folder, max_bytes)
    try:
        with zipfile.ZipFile(archive) as zipped:
            return _copy(_zipped_files(zipped), archive, folder, max_bytes)
    except (zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError) as error:
        with archive.open("rb") as file:
            begins_as_zip = file.read(2) == b"PK"
        problem = f"is truncated or damaged ({error})" if begins_as_zip else "is not a zip file"
        raise ChemotaxisError(f"{archive} {problem}.") from error


def _zipped_files(zipped: zipfile.ZipFile) -> list[_Member]:
    named = [(e.filename.replace("\\", "/"), e) for e in zipped.infolist()]  # Windows may write \
    entries = [(name, e) for name, e in named if not (name.endswith("/") or _LITTER.search(name))]
    tops = {name.partition("/")[0] for name, _ in entries}
    top = tops.pop() if len(tops) == 1 else ""
    # Taking off "../", "/" or "C:/" would hide that every member points outside.
    enclosing = f"{top}/" if top == "." or not _points_outside(top) else ""
    # zipfile never reads past the size that a member declares.
    return [
        _Member(
            name.removeprefix(enclosing), e.file_size, stat.S_ISLNK(e.external_attr >> 16),
            partial(zipped.open, e),
        )
        for name, e in entries
    ]  # fmt: skip


def _listed_files(top: Path) -> list[_Member]:
    """Someone may have run the workflow there, so only the files with a checksum count."""
    inner = [path.parent for path in top.glob(f"*/{CHECKSUMS}")]
    top = inner[0] if len(inner) == 1 and not (top / CHECKSUMS).exists() else top
    if not (top / CHECKSUMS).is_file():
        return []
    paths = {name: top / name for name in (CHECKSUMS, *_sums(top))}
    return [
        _Member(
            name,
            path.stat().st_size,
            path.resolve() != top.resolve() / name,
            partial(path.open, "rb"),
        )
        for name, path in paths.items()
        if name.isprintable() and path.is_file()
    ]


def _copy(members: list[_Member], archive: Path, folder: Path, max_bytes: int) -> dict[str, Any]:
    _check_safe(members, max_bytes)
    manifest = _manifest(members, archive)
    for member in members:
        path = folder / member.name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with member.open() as source, path.open("xb") as file:
                shutil.copyfileobj(source, file)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
            raise ChemotaxisError(f"{member.name} cannot be unpacked ({error}).") from error
    _check_sums(folder, {member.name for member in members})
    return manifest


def _points_outside(name: str) -> bool:
    return bool({"", ".", ".."} & set(name.split("/")) or re.search(r"\\|^\w:", name))


def _check_safe(members: list[_Member], max_bytes: int) -> None:
    if len(members) > MAX_MEMBERS:
        raise ChemotaxisError(f"The archive has more than {MAX_MEMBERS:,} members.")
    names, total = set(), 0
    for name, size, is_link, _ in members:
        if _points_outside(name) or not name.isprintable() or is_link:
            raise ChemotaxisError(f"The member {name!r} is a link or points outside the archive.")
        if name in names:
            raise ChemotaxisError(f"The archive has {name} twice.")
        names.add(name)
        total += size
        if total > max_bytes:
            raise ChemotaxisError(
                f"With {name} the archive unpacks past the limit of {max_bytes:,} bytes. "
                "--max-bytes raises the limit."
            )
        if _PARSED.fullmatch(name) and size > MAX_TEXT_BYTES:
            raise ChemotaxisError(f"{name} is past the limit of {MAX_TEXT_BYTES:,} bytes for text.")


def _manifest(members: list[_Member], archive: Path) -> dict[str, Any]:
    try:
        with {member.name: member for member in members}[MANIFEST].open() as file:
            manifest: dict[str, Any] = json.load(file)
        ours = manifest["format"] == FORMAT
        newer = manifest["format_version"] > FORMAT_VERSION
    except (LookupError, TypeError, ValueError, RuntimeError, EOFError, zlib.error):
        ours = False
    if not ours:
        raise ChemotaxisError(
            f"{archive} is not a chemotaxis archive: it has no valid {MANIFEST} with a checksum "
            f"in {CHECKSUMS}."
        )
    if newer:
        raise ChemotaxisError(
            f"{archive} has the newer format version {manifest['format_version']}, and this "
            f"release reads up to {FORMAT_VERSION}. Upgrade chemotaxis."
        )
    return checked_manifest(manifest)


def _sums(folder: Path) -> dict[str, str]:
    with (folder / CHECKSUMS).open(encoding="utf-8", errors="replace") as file:
        return {line[66:]: line[:64] for line in file.read(MAX_TEXT_BYTES).splitlines()}


def _check_sums(folder: Path, names: set[str]) -> None:
    if CHECKSUMS not in names:
        raise ChemotaxisError(f"{CHECKSUMS} is missing.")
    listed = _sums(folder)
    problems = [f"{name!r} is listed, but missing." for name in sorted(listed.keys() - names)]
    for name in sorted(names - {CHECKSUMS}):
        if name not in listed:
            problems.append(f"{name} has no checksum in {CHECKSUMS}.")
        elif checksum(folder / name) != listed[name]:
            problems.append(f"{name} does not match its checksum.")
    if problems:
        raise ChemotaxisError("\n".join(problems))
