"""Unpacks a stranger's archive, as data, and checks its checksums."""

import json
import re
import shutil
import stat
import zipfile
import zlib
from pathlib import Path
from typing import Any

from chemotaxis.archive import layout
from chemotaxis.errors import ChemotaxisError
from chemotaxis.files import checksum

MAX_BYTES = 4 * 10**9
MAX_MEMBERS = 50_000
MAX_TEXT_BYTES = 20 * 10**6


def unpack(archive: Path, folder: Path, max_bytes: int = MAX_BYTES) -> dict[str, Any]:
    """Returns the manifest."""
    try:
        with zipfile.ZipFile(archive) as zipped:
            members = _safe_members(zipped, max_bytes)
            manifest = _manifest(zipped, archive)
            for member in members:
                _extract(zipped, member, folder)
    except (zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError) as error:
        with archive.open("rb") as file:
            begins_as_zip = file.read(2) == b"PK"
        problem = f"is truncated or damaged ({error})" if begins_as_zip else "is not a zip file"
        raise ChemotaxisError(f"{archive} {problem}.") from error
    _check_sums(folder, {member.filename for member in members})
    return manifest


def _safe_members(zipped: zipfile.ZipFile, max_bytes: int) -> list[zipfile.ZipInfo]:
    if len(zipped.infolist()) > MAX_MEMBERS:
        raise ChemotaxisError(f"The archive has more than {MAX_MEMBERS:,} members.")
    members: dict[str, zipfile.ZipInfo] = {}
    total = 0
    for member in zipped.infolist():
        name = member.filename
        if (
            {"", ".", ".."} & set(name.removesuffix("/").split("/"))
            or re.search(r"\\|^\w:", name)
            or not name.isprintable()
            or stat.S_ISLNK(member.external_attr >> 16)
        ):
            raise ChemotaxisError(f"The member {name!r} is a link or points outside the archive.")
        if name in members:
            raise ChemotaxisError(f"The archive has {name} twice.")
        # zipfile never reads past the size that a member declares.
        total += member.file_size
        if total > max_bytes:
            raise ChemotaxisError(
                f"With {name} the archive unpacks past the limit of {max_bytes:,} bytes. "
                "--max-bytes raises the limit."
            )
        if not name.endswith((".nc", ".pdf")) and member.file_size > MAX_TEXT_BYTES:
            raise ChemotaxisError(f"{name} is past the limit of {MAX_TEXT_BYTES:,} bytes for text.")
        if not member.is_dir():
            members[name] = member
    return list(members.values())


def _manifest(zipped: zipfile.ZipFile, archive: Path) -> dict[str, Any]:
    try:
        manifest: dict[str, Any] = json.loads(zipped.read(layout.MANIFEST))
        ours, newer = (
            manifest["format"] == layout.FORMAT,
            manifest["format_version"] > layout.FORMAT_VERSION,
        )
    except (LookupError, TypeError, ValueError, RuntimeError, EOFError, zlib.error):
        ours = False
    if not ours:
        raise ChemotaxisError(
            f"{archive} is a zip file, but not a chemotaxis archive: it has no valid "
            f"{layout.MANIFEST}."
        )
    if newer:
        raise ChemotaxisError(
            f"{archive} has the newer format version {manifest['format_version']}, and this "
            f"release reads up to {layout.FORMAT_VERSION}. Upgrade chemotaxis."
        )
    return manifest


def _extract(zipped: zipfile.ZipFile, member: zipfile.ZipInfo, folder: Path) -> None:
    path = folder / member.filename
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with zipped.open(member) as source, path.open("xb") as file:
            shutil.copyfileobj(source, file)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise ChemotaxisError(f"{member.filename} cannot be unpacked ({error}).") from error


def _check_sums(folder: Path, names: set[str]) -> None:
    if layout.CHECKSUMS not in names:
        raise ChemotaxisError(f"{layout.CHECKSUMS} is missing.")
    text = (folder / layout.CHECKSUMS).read_text(encoding="utf-8", errors="replace")
    listed = {line[66:]: line[:64] for line in text.splitlines()}
    problems = [f"{name!r} is listed, but missing." for name in sorted(listed.keys() - names)]
    for name in sorted(names - {layout.CHECKSUMS}):
        if name not in listed:
            problems.append(f"{name} has no checksum in {layout.CHECKSUMS}.")
        elif checksum(folder / name) != listed[name]:
            problems.append(f"{name} does not match its checksum.")
    if problems:
        raise ChemotaxisError("\n".join(problems))
