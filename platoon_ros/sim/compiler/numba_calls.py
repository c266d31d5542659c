"""Teaches Numba to call methods, so that it compiles our classes as they are written."""

import inspect
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.errors import NumbaError
from numba.core.ir import SetAttr
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, signature
from numba.extending import infer_getattr, intrinsic, lower_builtin, overload

from platoon_ros.common.state import State
from platoon_ros.sim.compiler import subset
from platoon_ros.sim.compiler.layout import DRAW_SYMBOLS, constants, tag
from platoon_ros.sim.compiler.numba_types import OPTIONS, Reference, first_word

#: Every method's code. It is linked once at the end, not into each caller and each caller's caller.
LIBRARIES: list[Any] = []


def _family(cls: type[State]) -> list[type[State]]:
    members = [cls, *(member for sub in cls.__subclasses__() for member in _family(sub))]
    return [member for member in members if member.compiled]


@cache
def _compile(owner: type, name: str, arguments: tuple[Any, ...]) -> Any:
    subset.check(getattr(owner, name))
    function = numba.njit(**OPTIONS)(getattr(owner, name))
    try:
        function.compile((Reference(owner), *arguments))
    except (NumbaError, TypeError) as error:
        raise subset.located(error, function.py_func) from None
    method = function.overloads[(Reference(owner), *arguments)]
    _check_assignments(method.type_annotation)
    LIBRARIES.append(method.library)
    return method


def _check_assignments(typed: Any) -> None:
    """Numba would quietly cut a float to fit an attribute that is declared as `int` or `bool`."""
    for step in (step for block in typed.blocks.values() for step in block.find_insts(SetAttr)):
        wanted, given = (
            typed.calltypes[step].args[1],
            types.unliteral(typed.typemap[step.value.name]),
        )
        if isinstance(wanted, Reference):
            cause = f"`{step.attr}` cannot be given another object"
        elif wanted not in (given, types.float64):
            cause = f"`{step.attr}` is declared as {wanted}, and would lose part of a {given}"
        else:
            continue
        raise subset.NotCompilableError(step.loc.filename, step.loc.line, cause)


def _versions(
    base: type[State], name: str, arguments: Iterable[Any]
) -> list[tuple[Any, list[int]]]:
    """Return each compiled method that the call can reach, with the tags of the classes."""
    tags: dict[type, list[int]] = {}
    for cls in _family(base):
        if not getattr(getattr(cls, name), "__isabstractmethod__", False):
            names = {name, *constants(cls)}
            owner = next(owner for owner in cls.__mro__ if names & vars(owner).keys())
            tags.setdefault(owner, []).append(tag(cls))
    return [(_compile(owner, name, tuple(arguments)), own) for owner, own in tags.items()]


@infer_getattr
class _Methods(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        draws = reference.is_a(np.random.Generator) and name in DRAW_SYMBOLS
        if not (draws or inspect.isfunction(getattr(reference.hint, name, None))):
            return None

        class Method(AbstractTemplate):
            key = (Reference, name)

            def generic(self, given: Any, keywords: Any) -> Any:
                if draws:
                    return signature(types.float64, recvr=reference)
                given = [types.unliteral(kind) for kind in given]
                results = [
                    v.signature.return_type for v, _ in _versions(reference.hint, name, given)
                ]
                result = self.context.unify_types(*map(types.unliteral, results))
                return signature(result, *given, recvr=reference)

        return types.BoundFunction(Method, reference)


def _lower_method(name: str) -> None:
    @lower_builtin((Reference, name), Reference, types.VarArg(types.Any))
    def call(context: Any, builder: Any, typed: Any, arguments: Any) -> Any:
        reference, *given = typed.args
        head = first_word(builder, arguments[0])
        if reference.is_a(np.random.Generator):
            kind = ir.FunctionType(ir.DoubleType(), [head.type])
            draw = cgutils.get_or_insert_function(builder.module, kind, DRAW_SYMBOLS[name])
            return builder.call(draw, [head])
        versions = _versions(reference.hint, name, given)
        blocks = [builder.append_basic_block() for _ in versions]
        end = builder.append_basic_block()
        result = cgutils.alloca_once(builder, context.get_value_type(typed.return_type))
        switch = builder.switch(head, blocks[0])
        for (method, tags), block in zip(versions, blocks, strict=True):
            for number in tags:
                switch.add_case(head.type(number), block)
            builder.position_at_end(block)
            value = context.call_internal(builder, method.fndesc, method.signature, arguments)
            own = method.signature.return_type
            builder.store(context.cast(builder, value, own, typed.return_type), result)
            builder.branch(end)
        builder.position_at_end(end)
        return builder.load(result)


def _register_function(function: Callable[..., Any]) -> None:
    @overload(function, jit_options=OPTIONS, strict=False)
    def when_called(*arguments: Any, **keywords: Any) -> Any:
        subset.check(function)
        return function


def register(functions: Iterable[Callable[..., Any]]) -> None:
    """Make these functions, and the methods of every `State`, callable from compiled code."""
    for function in functions:
        _register_function(function)
    for name in {*DRAW_SYMBOLS, *(name for cls in _family(State) for name in vars(cls))}:
        _lower_method(name)


def view_as(cls: type[State]) -> Any:
    """Return the compiled function that takes an address for a `cls`."""

    @intrinsic
    def convert(context: Any, address: Any) -> Any:
        return Reference(cls)(address), lambda context, builder, typed, arguments: arguments[0]

    return convert
