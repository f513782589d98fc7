"""Makes compiled code fail where Numba would silently differ from Python, or would never return.

A guard only adds a check, so code that passes it keeps its bits.
"""

import math
import operator
from collections.abc import Callable, Iterator
from typing import Any

from numba.core import analysis, compiler, ir, ir_utils, types
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.untyped_passes import InlineClosureLikes
from numba.extending import intrinsic, overload, register_jitable

from chemotaxis.parts.inspecting import instructions

MOST_TURNS = 10**7  # of one loop in one call
_ENDLESS = f"this loop does not seem to end. It was stopped after {MOST_TURNS:,} turns"
_POWER = (
    "compiled, a whole number to a negative power would be 0, and a negative number to a "
    "fractional power NaN. For the first, write 10.0 ** n in place of 10 ** n"
)


class GuardError(Exception):
    """Its text begins with the file and the line."""

    @property
    def is_endless(self) -> bool:
        return str(self).endswith(_ENDLESS)


@intrinsic(prefer_literal=True)
def _fail_if(typing: Any, condition: Any, words: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        with builder.if_then(given[0], likely=False):
            context.call_conv.return_user_exc(builder, GuardError, (words.literal_value,))
        return context.get_dummy_value()

    is_known = isinstance(words, types.StringLiteral)
    return (types.none(types.boolean, words), generate) if is_known else None


def _is_bad_power(base: Any, exponent: Any) -> bool:
    raise NotImplementedError  # it exists only compiled


@overload(_is_bad_power, jit_options={"forceinline": True}, strict=False)
def _by_types(base: Any, exponent: Any) -> Any:
    if isinstance(base, types.Integer | types.Boolean) and isinstance(exponent, types.Integer):
        return lambda base, exponent: (exponent < 0) & (base != 1) & (base != -1)
    if isinstance(base, types.Integer | types.Float) and isinstance(exponent, types.Float):
        return lambda base, exponent: base < 0 and exponent % 1 != 0
    return lambda base, exponent: False


_jitable = register_jitable(forceinline=True)


def _within(function: Callable[..., float], is_outside: Callable[[float], bool]) -> Any:
    is_outside = _jitable(is_outside)

    def checked(x: Any) -> Any:
        if is_outside(x):
            raise ValueError
        return function(x)

    checked.__name__ = f"math.{function.__name__}"  # for Numba's complaints
    return _jitable(checked)


def _checked_power(function: Callable[..., Any], as_base: Callable[[Any], Any]) -> Any:
    def power(base: Any, exponent: Any) -> Any:
        if _is_bad_power(as_base(base), exponent):
            raise ValueError(_POWER)
        return function(base, exponent)

    return _jitable(power)


CHECKED: dict[Any, Any] = {
    math.sqrt: _within(math.sqrt, lambda x: x < 0),
    **{f: _within(f, lambda x: x <= 0) for f in (math.log, math.log2, math.log10)},
    math.log1p: _within(math.log1p, lambda x: x <= -1),
    **{f: _within(f, lambda x: abs(x) > 1) for f in (math.asin, math.acos)},
    math.acosh: _within(math.acosh, lambda x: x < 1),
    math.atanh: _within(math.atanh, lambda x: abs(x) >= 1),
    math.pow: _checked_power(math.pow, float),
    pow: _checked_power(pow, operator.pos),
}
"""What takes the place of each function that is wrong, when compiled, for some arguments."""


class _Writer:
    """Appends statements to a block of Numba's intermediate code."""

    def __init__(self, block: Any) -> None:
        self.scope, self.body, self.loc = block.scope, list[Any](), block.loc

    def assign(self, value: Any, target: Any = None) -> Any:
        target = target or self.scope.redefine("$guard", self.loc)
        value = value if isinstance(value, ir.Inst | ir.Global) else ir.Const(value, self.loc)
        self.body.append(ir.Assign(value, target, self.loc))
        return target

    def call(self, function: Any, *arguments: Any, target: Any = None) -> Any:
        callee = self.assign(ir.Global(function.__name__, function, self.loc))
        given = [each if isinstance(each, ir.Var) else self.assign(each) for each in arguments]
        return self.assign(ir.Expr.call(callee, given, (), self.loc), target)

    def fail_if(self, condition: Any, words: str) -> None:
        self.call(_fail_if, condition, f"{self.loc.filename}, line {self.loc.line}: {words}")


@register_pass(mutates_CFG=False, analysis_only=False)
class _AddGuards(FunctionPass):  # type: ignore[misc]
    _name = "chemotaxis_guards"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        blocks = state.func_ir.blocks
        graph = analysis.compute_cfg_from_blocks(blocks)
        first = blocks[graph.entry_point()]
        doubtful = sorted(_maybe_unset(state, graph))
        is_unset = {name: first.scope.redefine("is_unset", first.loc) for name in doubtful}
        turns = {label: first.scope.redefine("turns", first.loc) for label in sorted(graph.loops())}
        for label, block in blocks.items():
            writer = _Writer(block)
            if block is first:
                for flag in is_unset.values():
                    writer.assign(True, flag)
                for count in turns.values():
                    writer.assign(0, count)
            if count := turns.get(label):
                writer.call(operator.add, count, 1, target=count)
                writer.fail_if(writer.call(operator.gt, count, MOST_TURNS), _ENDLESS)
            for statement in block.body:
                _add_guarded(statement, writer, is_unset, state.func_ir)
            block.body = writer.body
        state.func_ir._definitions = ir_utils.build_definitions(blocks)
        return True


def _maybe_unset(state: Any, graph: Any) -> Iterator[str]:
    """The variables that some path reads before it sets them."""
    needed, sets = analysis.compute_use_defs(state.func_ir.blocks)  # by each block
    size = -1
    while size < (size := sum(map(len, needed.values()))):
        for label in graph.nodes():
            for following, _ in graph.successors(label):
                needed[label] |= needed[following] - sets[label]
    # From Python 3.12 on, a comprehension saves its variable, whether that is set or not.
    steps = instructions(state.func_id.func.__code__)
    saved = {step.argval for step in steps if step.opname == "LOAD_FAST_AND_CLEAR"}
    unset = needed[graph.entry_point()]
    return (name for name in unset if name[0] != "$" and name.split(".")[0] not in saved)


def _add_guarded(statement: Any, writer: _Writer, is_unset: dict[str, Any], code: Any) -> None:
    writer.loc, is_assignment = statement.loc, isinstance(statement, ir.Assign)
    value = statement.value if is_assignment else statement
    read = [value] if isinstance(value, ir.Var) else getattr(value, "list_vars", list)()
    for name in sorted({variable.name for variable in read} & is_unset.keys()):
        writer.fail_if(is_unset[name], f"{name} may have no value here")
    if isinstance(value, ir.Expr) and value._kws.get("fn") in (operator.pow, operator.ipow):
        exponent = ir_utils.guard(ir_utils.find_const, code, value.rhs)
        if not (isinstance(exponent, int) and exponent >= 0):
            writer.fail_if(writer.call(_is_bad_power, value.lhs, value.rhs), _POWER)
    writer.body.append(statement)
    if is_assignment and statement.target.name in is_unset:
        writer.assign(False, is_unset[statement.target.name])


class GuardingCompiler(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_AddGuards, InlineClosureLikes)
        passes.finalize()
        return [passes]
