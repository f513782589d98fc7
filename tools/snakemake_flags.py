"""What ./run does about `--config` and `--configfile`, before Snakemake sees them."""

import re
import shlex
import sys
from itertools import takewhile
from pathlib import Path

_TARGETS = (".pdf", ".png", ".svg", ".csv", ".nc", ".md", ".zip", ".gif")


def checked(command: list[str]) -> list[str]:
    _check_values(command)
    return _without_dots(command)


def _without_dots(command: list[str]) -> list[str]:
    """Snakemake refuses `--config particle.peclet=50`, and takes `particle={peclet: 50}`."""
    words, flag = [], ""
    for word in command:
        flag = word if word.startswith("-") else flag
        is_entry = flag in ("--config", "-C")
        words.append(re.sub(r"^(\w+)\.([\w.-]+)=(.*)", r"\1={\2: \3}", word) if is_entry else word)
    return words


def _check_values(command: list[str]) -> None:
    """Names the mistakes that Snakemake passes over, or answers with a traceback."""
    for flags in (("--config", "-C"), ("--configfile", "--configfiles")):
        places = [n for n, word in enumerate(command) if word.partition("=")[0] in flags]
        following = command[places[0] + 1 :] if places and command[places[0]] in flags else []
        for word in takewhile(lambda word: not word.startswith("-"), following):
            if flags[0] == "--config":
                is_target = "=" not in word
            else:
                path = Path(word)
                is_target = path.suffix in _TARGETS or not (path.suffix or path.is_file())
                if not is_target and "\ufffd" in path.read_text("utf-8", "replace"):
                    sys.exit(f"run: Snakemake reads a --configfile only as UTF-8. Save {word} so.")
            if is_target:
                moved = [word, *(other for other in command[1:] if other != word)]
                sys.exit(
                    f"run: {word} is no value for {flags[0]}, which takes all the words that "
                    f"follow it. If it is a target, put it first: snakemake {shlex.join(moved)}"
                )
