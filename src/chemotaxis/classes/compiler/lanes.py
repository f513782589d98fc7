"""Takes the particle of one lane out of the kernel's exchange, and puts back what has changed.

Its numbers are those that `Particle` declares. Numba cannot loop over them, so we write them out.
"""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from chemotaxis.classes.compiler.jitting import inlined
from chemotaxis.classes.compiler.step_types import new_particle
from chemotaxis.classes.compiler.vectorising import is_untouched, reciprocal
from chemotaxis.model.interface import MOTION, OWN_FIELDS, Particle
from chemotaxis.model.stepping import SHARED_ROWS

_CHANGING = (*MOTION, "r", "concentration")  # the last two are answers of a task

_WORK = """
def work(wide, narrow, lane):
    p = new_particle()
    p.time_step = time_step
{loads}
    if not has_concentration:
        p.concentration = old_concentration = reciprocal(1 + p.r)
    place = act(wide, narrow, lane, p, np.int64(narrow.place[lane]))
{writes}
    narrow.place[lane] = place  # last, or LLVM would mask this store, which is slow
"""
_LOAD = {
    float: "    p.{0} = old_{0} = wide.{0}[lane]",
    int: "    p.{0} = old_{0} = narrow.{0}[lane]",
    bool: "    p.{0} = old_{0} = narrow.{0}[lane] != 0",
}
_WRITE = {
    float: """
    if not is_untouched(p.{0}, old_{0}):
        wide.{0}[lane] = p.{0}""",
    bool: """
    if not is_untouched(np.int64(p.{0}), np.int64(old_{0})):
        narrow.{0}[lane] = -np.int32(p.{0})""",
}
_SOURCE = _WORK.format(
    loads="\n".join(_LOAD[kind].format(name) for name, kind in OWN_FIELDS.items()),
    writes="".join(_WRITE[OWN_FIELDS[name]].format(name) for name in _CHANGING),
)


def with_particle(act: Any, methods: Collection[str], time_step: float) -> Any:
    """Gives a compiled function of `(wide, narrow, lane)`, which hands `act` that particle."""
    names = {
        "__name__": __name__,
        "act": act,
        "has_concentration": "concentration" in methods,
        "is_untouched": is_untouched,
        "new_particle": new_particle,
        "np": np,
        "reciprocal": reciprocal,
        "time_step": time_step,
    }
    exec(_SOURCE, names)
    return inlined(names["work"])


def particle_in(
    exchange: np.void, lane: int, methods: Collection[str], time_step: float
) -> Particle:
    """The same particle for plain Python, once the step is over."""
    fields = {name: kind(exchange[name][lane]) for name, kind in OWN_FIELDS.items()}
    fields["heading"] = math.tau * float(exchange["turns"][lane])
    if "concentration" not in methods:
        fields["concentration"] = 1 / (1 + fields["r"])
    return Particle(**fields, time_step=time_step, memory=exchange["memory"][SHARED_ROWS, lane])
