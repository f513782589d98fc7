"""Unpacks a stranger's archive, as data, and checks its checksums."""

import json
import re
import shutil
import zipfile
import zlib
from pathlib import Path
from stat import S_ISLNK
from typing import Any, NamedTuple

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
# The entry of a folder, and what macOS adds to a folder that it zips.
_NO_FILE = re.compile(r"/\Z|^__MACOSX/|(^|/)\.DS_Store$")


class _Member(NamedTuple):
    name: str
    size: int
    is_link: bool


def unpack(archive: Path, folder: Path, max_bytes: int = MAX_BYTES) -> dict[str, Any]:
    """From a zip file or an unpacked one, which may lie in one more folder. Gives the manifest."""
    try:
        names = (_copy if archive.is_dir() else _unzip)(archive, folder, max_bytes)
    except (zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError) as error:
        with archive.open("rb") as file:
            begins_as_zip = file.read(2) == b"PK"
        problem = f"is truncated or damaged ({error})" if begins_as_zip else "is not a zip file"
        raise ChemotaxisError(f"{archive} {problem}.") from error
    manifest = _manifest(folder, archive)
    _check_sums(folder, names)
    return manifest


def _unzip(archive: Path, folder: Path, max_bytes: int) -> set[str]:
    with zipfile.ZipFile(archive) as zipped:
        for entry in zipped.infolist():
            entry.filename = entry.filename.replace("\\", "/")  # Windows may write \
        files = [e for e in zipped.infolist() if not _NO_FILE.search(e.filename)]
        tops = {entry.filename.partition("/")[0] for entry in files}
        # Taking off "../", "/" or "C:/" would hide that every member points outside.
        if len(tops) == 1 and ((top := tops.pop()) == "." or not _points_outside(top)):
            for entry in files:
                entry.filename = entry.filename.removeprefix(f"{top}/")
        # zipfile never reads past the size that a member declares.
        members = [_Member(e.filename, e.file_size, S_ISLNK(e.external_attr >> 16)) for e in files]
        _check_safe(members, max_bytes)
        for entry in files:
            try:
                zipped.extract(entry, folder)
            except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
                raise ChemotaxisError(f"{entry.filename} cannot be unpacked ({error}).") from error
    return {member.name for member in members}


def _copy(top: Path, folder: Path, max_bytes: int) -> set[str]:
    """Someone may have run the workflow there, so only the files with a checksum count."""
    inner = [path.parent for path in top.glob(f"*/{CHECKSUMS}")]
    top = inner[0] if len(inner) == 1 and not (top / CHECKSUMS).exists() else top
    if not (top / CHECKSUMS).is_file():
        return set()
    members = [
        _Member(name, path.stat().st_size, path.resolve() != top.resolve() / name)
        for name in dict.fromkeys([CHECKSUMS, *_sums(top)])
        if name.isprintable() and (path := top / name).is_file()
    ]
    _check_safe(members, max_bytes)
    for member in members:
        (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(top / member.name, folder / member.name)
    return {member.name for member in members}


def _points_outside(name: str) -> bool:
    return bool({"", ".", ".."} & set(name.split("/")) or re.search(r"\\|^\w:", name))


def _check_safe(members: list[_Member], max_bytes: int) -> None:
    if len(members) > MAX_MEMBERS:
        raise ChemotaxisError(f"The archive has more than {MAX_MEMBERS:,} members.")
    names, total = set(), 0
    for name, size, is_link in members:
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


def _manifest(folder: Path, archive: Path) -> dict[str, Any]:
    try:
        manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_bytes())
        ours = manifest["format"] == FORMAT
        newer = manifest["format_version"] > FORMAT_VERSION
    except (OSError, LookupError, TypeError, ValueError, RecursionError):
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
