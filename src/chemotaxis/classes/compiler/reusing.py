"""Makes the code of a new model, if possible from that of one which differs only in floats."""

from contextlib import suppress

from chemotaxis.classes.calling import Prepared
from chemotaxis.classes.compiler import code_cache
from chemotaxis.classes.compiler.compiling import compile_parts
from chemotaxis.classes.compiler.finishing import Rules
from chemotaxis.classes.compiler.jitting import Jitted
from chemotaxis.classes.compiler.open_floats import OpenFloats, is_as_good
from chemotaxis.classes.identity.value_digests import digest_of_copy
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import digest
from chemotaxis.model.stepping import Method
from chemotaxis.settings.physics import Physics


def code_for(
    key: str,
    methods: list[Method],
    jitted: dict[Prepared, Jitted],
    strides: dict[Prepared, int],
    settings: Physics,
) -> code_cache.Code:
    """As `compile_parts`, and leaves it in the cache under this key."""
    floats = OpenFloats(jitted, key)
    opened = {part: Jitted(part, floats.instead) for part in jitted}
    may_open = all(_may_open(m, opened, jitted) for m in methods if not m.part.is_ours)
    layout = [
        (digest_of_copy(part.part, {}, floats.instead), part.count, strides.get(part), repr(rest))
        for part, *rest in methods
    ]
    shape = digest([layout, rules := Rules.of(settings)])
    template = code_cache.load_template(shape) if may_open else None
    if template and (made := code_cache.save(key, template, floats.values)):
        return made
    made = compile_parts(methods, opened if may_open else jitted, strides, rules)
    if not (template := code_cache.template_of(*made)):
        return made
    if may_open:
        code_cache.save_template(shape, template)
    return code_cache.save(key, template, floats.values) or made


def _may_open(
    method: Method, opened: dict[Prepared, Jitted], jitted: dict[Prepared, Jitted]
) -> bool:
    with suppress(ChemotaxisError):  # what Numba reads as it compiles must be a constant
        return is_as_good(*(each[method.part].llvm_of(method.name) for each in (opened, jitted)))
    return False
