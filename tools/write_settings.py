"""Writes config.yaml and the table in docs/settings.md from the declarations of the settings.

Start it with: ./run python tools/write_settings.py
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from chemotaxis.settings.named import Named
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.section import COLLECTIONS, Section

ROOT = Path(__file__).parent.parent
HEADER = (
    "# Lengths are in target diameters σ and times in τ = σ²/4D. docs/settings.md has the limits."
)
EXAMPLES = {
    "variants": "NAME: changes to any section above but figures",
    "sweeps": "NAME: {runs: [B-free-20000], over: {learning.damping: [1e-7, 1e-6]}}",
}
STAR = r"\*"  # Markdown would begin italics
POWERS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def declared(section: Section, keys: tuple[str, ...] = ()) -> Iterator[tuple[Any, ...]]:
    """The keys and the default of each section and setting, with what is allowed and meant."""
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if isinstance(value, Named):
            yield (*keys, name), field.default, field.title, field.description
        elif field.metadata and name not in COLLECTIONS:
            yield (*keys, name), value, field.metadata[0].words, field.metadata[1]
        elif name not in COLLECTIONS:
            yield (*keys, name), value, None, ""
        if isinstance(value, Section):
            yield from declared(value, (*keys, name))


def as_text(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(as_text, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {as_text(each)}' for key, each in value.items())}}}"
    if isinstance(value, float):
        return f"{value:g}" if value >= 0.01 or not value else f"{value:.1e}".replace("e-0", "e-")
    return f"{value:_}" if type(value) is int else json.dumps(value)


def config() -> str:
    lines = [HEADER]
    for keys, value, allowed, meaning in declared(Settings()):
        line = f"{'  ' * (len(keys) - 1)}{keys[-1]}:"
        entries = value if isinstance(value, dict) else {}
        shown = line if entries or not allowed else f"{line} {as_text(value)}"
        lines.append(f"{shown:26}  # {meaning}" if allowed else line)
        lines += [f"{'  ' * len(keys)}{key}: {as_text(each)}" for key, each in entries.items()]
    lines += [f"{f'{name}: {{}}':26}  # {example}" for name, example in EXAMPLES.items()]
    return "\n".join([*lines, ""])


def in_powers(words: str) -> str:
    words = re.sub(r"1e\+?(-?)0?(\d+)", lambda m: f"10{(m[1] + m[2]).translate(POWERS)}", words)
    words = words.replace(f"{2**128 - 1:,}", "2¹²⁸ − 1")
    return re.sub(
        r"\b1(0*)((?:,?000){2,})\b", lambda m: f"10{str(m[0].count('0')).translate(POWERS)}", words
    )


def page() -> str:
    rows = [
        f"| `{'.'.join(keys)}` | {meaning.replace('*', STAR)} | {in_powers(allowed)} |\n"
        for keys, _, allowed, meaning in declared(Settings())
        if allowed
    ]
    table = "| Key | Meaning | Allowed |\n|---|---|---|\n" + "".join(rows)
    text = (ROOT / "docs/settings.md").read_text(encoding="utf-8")
    return re.sub(r"\| Key \| Meaning .*\n(\|.*\n)+", lambda _: table, text)


if __name__ == "__main__":
    for name, text in (("config.yaml", config()), ("docs/settings.md", page())):
        (ROOT / name).write_text(text, encoding="utf-8")
