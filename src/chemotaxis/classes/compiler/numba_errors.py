"""Turns the pages of one of Numba's errors into the line at fault and a few words."""

import re
from types import CodeType, FunctionType

from chemotaxis.classes import inspecting
from chemotaxis.classes.identity.by_value import Namespace

_PREAMBLE = re.compile(r"Failed in \w+ mode|\s*$|Internal error|No implementation|- Resolution")
_OF_A_NAMESPACE = re.compile(
    r"Unknown attribute '(?P<name>\w+)' of type Module\(<module '(?P<owner>[\w.]+)'"
    r"|module '(?P<owner2>[\w.]+)' has no attribute '(?P<name2>\w+)'"
)
_PLAINER = {
    r"Module\(<module '([\w.]+)'[^)]*\)": r"\1",
    r"\b_?Rng\(.*": "rng, which has random() and standard_normal()",
    r"Record\(x\[.*?;(True|False)\)": "p",
    r"Numba has no setitem\((readonly|\w*Tuple).*|Unknown attribute 'append' of type \w*Tuple.*": (
        "a step may change no array or list from outside, but only memory"
    ),
    r"Numba has no getitem\(Tuple.*": "a tuple or list mixes types. Make it an array",
    r".*compiler re-entrant.*": "a method cannot call itself, but a plain function can",
    r"The use of yield in a closure.*": "a generator expression. Put it in [ ] to make it a list",
}


def in_short(
    error: Exception, method: FunctionType, codes: list[CodeType], namespaces: list[Namespace]
) -> str:
    """`codes` and `namespaces` are all that the method can reach."""
    text = re.sub(r"\x1b\[\d*m", "", str(error))
    files = "|".join(re.escape(code.co_filename) for code in codes)
    found = re.search(rf'({files})(?:", line | \(|:)(\d+)', text)

    def place_of(name: str) -> str:
        naming = (c for c in (method.__code__, *codes) if name in inspecting.attributes_named(c))
        return inspecting.place_naming(name, next(naming, method.__code__))

    first = method.__code__.co_filename, method.__code__.co_firstlineno
    place = "{}, line {}".format(*(found.groups() if found else first))
    reason = next((line for line in text.splitlines() if not _PREAMBLE.match(line)), repr(error))
    if unknown := _OF_A_NAMESPACE.search(reason):
        owner, name = unknown["owner"] or unknown["owner2"], unknown["name"] or unknown["name2"]
        place = place if found else place_of(name)
        alike = [each for each in namespaces if each._namespace_name == owner]
        if left_out := [each._left_out[name] for each in alike if name in each._left_out]:
            return f"{place}: {left_out[0]}."
        reason = f"{owner} has no {name}"
        if name == "__call__":
            reason = f"a step can neither make nor call a {owner}. Do that in prepare"
        elif any(name in vars(each) for each in alike):
            reason = f"Numba does not know {owner}.{name}. A list of objects must become an array"
    elif call := re.search(r">>> (.*)", reason):
        reason = f"Numba has no {call[1]}"
    elif field := re.search(r"^'(\w+)'$", reason, re.MULTILINE):  # a record's KeyError
        reason, place = f"p has no {field[1]}", place_of(field[1])
    for pattern, words in _PLAINER.items():
        reason = re.sub(pattern, words, reason)
    return (
        f"{place}: this cannot be compiled: {reason.strip()[:200].rstrip('.')}.\n"
        "A method may use numbers, tuples, arrays, math, much of NumPy, and functions of your own "
        "(docs/senses-and-worlds.md)."
    )
