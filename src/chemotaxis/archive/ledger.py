"""The account of an archive's files. Each counts as not checked until a check has entered it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatch
from pathlib import Path

RECORDS = "results/.records/*"  # stands in the report for those of the other files
_LONGEST_LIST = 10  # of lines that say the same of the files in one folder


class Ledger:
    def __init__(self, folder: Path) -> None:
        files = (path for path in folder.rglob("*") if path.is_file())
        self.unseen = {path.relative_to(folder).as_posix() for path in files}
        self._replayed: dict[str, list[str]] = defaultdict(list)  # paths, by what is said of them
        self._left: dict[str, list[str]] = defaultdict(list)
        self._left_in_part: dict[str, list[str]] = defaultdict(list)

    def replayed(self, path: str, extent: str = "whole") -> None:
        self.unseen.discard(path)
        self._replayed[f": {extent}"].append(path)

    def leave(self, path: str, reason: str, parts: Sequence[str] = ()) -> None:
        """These parts of the file are not checked, or else all of it."""
        self.unseen.discard(path)
        if parts:
            self._left_in_part[f": {', '.join(parts)}, as {reason}"].append(path)
        else:
            self._left[f", as {reason}"].append(path)

    def report(self, archive: Path) -> Iterator[str]:
        sections = {
            "Replayed": _lines(self._replayed, _LONGEST_LIST),
            "Not checked": _lines(self._left, _LONGEST_LIST) + _lines(self._left_in_part, 1),
            "Not checked, but for their checksums": _lines({"": [*self.unseen]}, 1),
        }
        for title, lines in sections.items():
            yield "\n  ".join([f"{title}:", *(lines or ["nothing"])])
        left = self.unseen.union(*self._left.values(), *self._left_in_part.values())
        if kinds := " and ".join(sorted({kind for path in left if (kind := _kind_of(path))})):
            yield f"No fault was found in {archive}, but not all its {kinds} were checked."
        else:
            yield f"{archive} is sound. Every result, claim and number in it was checked."


def _kind_of(path: str) -> str | None:
    kinds = {
        RECORDS.replace("*", "[*]"): None,
        "results*/claims.*": "claims",
        "studies/*/numbers.csv": "numbers",
        "results/*": "results",
    }
    return next((kind for pattern, kind in kinds.items() if fnmatch(path, pattern)), None)


def _lines(entries: dict[str, list[str]], longest: int) -> list[str]:
    return [files + said for said, paths in entries.items() for files in _by_folder(paths, longest)]


def _by_folder(paths: Iterable[str], longest: int) -> Iterator[str]:
    """More than so many files of one folder become `folder/{one, another}`."""
    folders = defaultdict(list)
    for path in sorted(paths):
        folder, slash, name = path.rpartition("/")
        folders[folder + slash].append(name)
    for folder, names in sorted(folders.items()):
        if len(names) > longest:
            yield f"{folder}{{{', '.join(names)}}}"
        else:
            yield from (folder + name for name in names)
