"""Makes compiled code fail where Numba would silently differ from Python, or would never return.

A guard only adds a check, so code that passes it keeps its bits.
"""

import ctypes
import math
import operator
from collections.abc import Iterator
from functools import reduce
from typing import Any

from llvmlite import binding
from llvmlite import ir as llvm
from numba.core import analysis, cgutils, compiler, ir, ir_utils, lowering, types
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NativeLowering
from numba.core.untyped_passes import InlineClosureLikes, MakeFunctionToJitFunction
from numba.extending import intrinsic

from chemotaxis.classes.compiler.open_floats import is_open, looked_up
from chemotaxis.classes.inspecting import instructions

MOST_TURNS = 10**7  # of one loop in one call
DEEPEST = 3000  # calls within each other, which is as many as Jupyter allows
_ENDLESS = f"this loop does not seem to end. It was stopped after {MOST_TURNS:,} turns"
_RECURSION = f"this recursion does not seem to end. It was stopped at a depth of {DEEPEST:,} calls"
_POWER = (
    "compiled, a whole number to a negative power would be 0, and a negative number to a "
    "fractional power NaN. For the first, write 10.0 ** n in place of 10 ** n"
)
_DOMAIN = "this is outside the function's domain"
_INFINITE = "the result of this is infinite"
_NOT_WHOLE = "compiled, a whole number must be below 2**63 in size. np.floor keeps a float"

_POWERS = {operator.pow, operator.ipow, pow, math.pow}
_ROUNDINGS = {int, round, math.floor, math.ceil, math.trunc}
_PARTIAL = {
    getattr(math, name)
    for name in """exp exp2 expm1 ldexp cosh sinh gamma lgamma log log2 log10 log1p sin cos tan
    asin acos acosh atanh fmod""".split()  # noqa: SIM905
}

# Each thread counts its depth of recursion under this key, which code from the disk finds by name.
_DEPTH, _intp = "chemotaxis_depth", cgutils.intp_t
_new_key = ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyThread_tss_alloc", ctypes.pythonapi))()
ctypes.pythonapi.PyThread_tss_create(ctypes.c_void_p(_new_key))
binding.add_symbol(_DEPTH, _new_key)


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
                _add_guarded(statement, writer, is_unset)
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


def _add_guarded(statement: Any, writer: _Writer, is_unset: dict[str, Any]) -> None:
    writer.loc, is_assignment = statement.loc, isinstance(statement, ir.Assign)
    value = statement.value if is_assignment else statement
    read = [value] if isinstance(value, ir.Var) else getattr(value, "list_vars", list)()
    for name in sorted({variable.name for variable in read} & is_unset.keys()):
        writer.fail_if(is_unset[name], f"{name} may have no value here")
    writer.body.append(statement)
    if is_assignment and statement.target.name in is_unset:
        writer.assign(False, is_unset[statement.target.name])


@register_pass(mutates_CFG=False, analysis_only=False)
class _GuardInnerFunctions(FunctionPass):  # type: ignore[misc]
    """Numba compiles one apart if it is handed to another function."""

    _name = "chemotaxis_inner_functions"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for statement in block.find_insts(ir.Assign):
                given = statement.value
                if isinstance(given, ir.Global) and isinstance(given.value, CPUDispatcher):
                    given.value._compiler.pipeline_class = GuardingCompiler
        return False


class _Lower(lowering.Lower):  # type: ignore[misc]
    """Adds the guards that depend on types, and reads open floats, as it writes LLVM code."""

    def lower_expr(self, kind: Any, expr: Any) -> Any:
        owner = self.typeof(expr.value.name) if expr.op == "getattr" else None
        if isinstance(owner, types.Module) and is_open(value := getattr(owner.pymod, expr.attr)):
            return looked_up(self.context, self.builder, kind, value)
        return super().lower_expr(kind, expr)

    def lower_call(self, kind: Any, call: Any) -> Any:
        callee, signature = self.typeof(call.func.name), self.fndesc.calltypes[call]
        result, function = super().lower_call(kind, call), getattr(callee, "typing_key", None)
        is_cast = isinstance(callee, types.NumberClass) and kind != types.uint64
        is_listed = isinstance(callee, types.Function) and any(
            function in each for each in (_POWERS, _ROUNDINGS, _PARTIAL, {math.sqrt})
        )
        if (is_cast or is_listed) and _are_real(kind, *signature.args):
            given = self.fold_call_args(callee, signature, call.args, call.vararg, call.kws)
            self._guard(int if is_cast else function, given, signature.args, result, kind)
        return result

    def lower_binop(self, kind: Any, expr: Any, function: Any) -> Any:
        result, kinds = super().lower_binop(kind, expr, function), self.fndesc.calltypes[expr].args
        exponent = ir_utils.guard(ir_utils.find_const, self.func_ir, expr.rhs)
        is_product = type(exponent) is int and 0 <= exponent <= 2  # which stays fast
        if function in _POWERS and not is_product and _are_real(kind, *kinds):
            given = [*map(self._cast_var, (expr.lhs, expr.rhs), kinds)]
            self._guard(function, given, kinds, result, kind)
        return result

    def _guard(self, function: Any, given: Any, kinds: Any, result: Any, kind: Any) -> None:
        builder, double = self.builder, llvm.DoubleType()
        is_true = builder.fcmp_ordered
        *numbers, result = (
            self.context.cast(builder, value, its_kind, types.float64)
            for value, its_kind in zip((*given, result), (*kinds, kind), strict=True)
        )

        def size_is(relation: str, limit: float, number: Any) -> Any:
            size = builder.call(builder.module.declare_intrinsic("llvm.fabs", [double]), [number])
            return is_true(relation, size, double(limit))

        if function in _ROUNDINGS:
            if isinstance(kind, types.Integer) and kinds and isinstance(kinds[0], types.Float):
                self._fail_if(_NOT_WHOLE, builder.not_(size_is("<", 2.0**63, numbers[0])))
        elif function is math.sqrt:
            self._fail_if(_DOMAIN, is_true("<", numbers[0], double(0)))
        elif isinstance(kind, types.Integer):  # a power
            self._fail_if(_POWER, is_true("<", numbers[1], double(0)), size_is("!=", 1, numbers[0]))
        else:  # Python's own rule: a NaN must come from a NaN, and an infinity from an infinity
            self._fail_if(
                _POWER if function in _POWERS else _DOMAIN,
                builder.not_(is_true("ord", result, result)),
                *(is_true("ord", each, each) for each in numbers),
            )
            are_finite = (size_is("<", math.inf, each) for each in numbers)
            self._fail_if(_INFINITE, size_is("==", math.inf, result), *are_finite)

    def pre_lower(self) -> None:
        super().pre_lower()
        self._depth = None
        if any(isinstance(kind, types.RecursiveCall) for kind in self.fndesc.typemap.values()):
            self._depth = self._with_depth("get", cgutils.intp_t)
            self._with_depth("set", cgutils.int32_t, self.builder.add(self._depth, _intp(1)))

    def _lower_call_RecursiveCall(self, *call: Any) -> Any:
        self._fail_if(_RECURSION, self.builder.icmp_signed(">=", self._depth, _intp(DEEPEST)))
        return super()._lower_call_RecursiveCall(*call)

    def post_lower(self) -> None:
        """The depth goes back at every return, also at that of an exception."""
        super().post_lower()
        for block in self.function.blocks if self._depth else ():
            if isinstance(block.terminator, llvm.Ret):
                with self.builder.goto_block(block):
                    self._with_depth("set", cgutils.int32_t, self._depth)

    def _with_depth(self, verb: str, answer: Any, *given: Any) -> Any:
        module = self.builder.module
        key = module.globals.get(_DEPTH) or llvm.GlobalVariable(module, cgutils.int8_t, _DEPTH)
        kind = llvm.FunctionType(answer, [each.type for each in (key, *given)])
        function = cgutils.get_or_insert_function(module, kind, f"PyThread_tss_{verb}")
        return self.builder.call(function, [key, *given])

    def _fail_if(self, words: str, *conditions: Any) -> None:
        with self.builder.if_then(reduce(self.builder.and_, conditions), likely=False):
            text = f"{self.loc.filename}, line {self.loc.line}: {words}"
            self.call_conv.return_user_exc(self.builder, GuardError, (text,))


def _are_real(*kinds: Any) -> bool:
    return all(isinstance(kind, types.Float | types.Integer | types.Boolean) for kind in kinds)


@register_pass(mutates_CFG=True, analysis_only=False)
class _GuardedLowering(NativeLowering):  # type: ignore[misc]
    _name, lowering_class = "chemotaxis_lowering", _Lower


class GuardingCompiler(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_AddGuards, InlineClosureLikes)
        passes.add_pass_after(_GuardInnerFunctions, MakeFunctionToJitFunction)
        passes.passes = [
            (_GuardedLowering if each is NativeLowering else each, words)
            for each, words in passes.passes
        ]
        passes.finalize()
        return [passes]
