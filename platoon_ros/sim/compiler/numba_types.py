"""Teaches Numba the memory of `layout`, so that it can read and write our objects."""

import inspect
import operator
from collections.abc import Callable
from enum import IntEnum
from typing import Any, get_args, get_origin

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_cast,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from platoon_ros.common.state import OWNED, State
from platoon_ros.sim.compiler.layout import (
    AHEAD,
    WORD,
    attributes,
    constants,
    find_word,
    read_ahead,
    tag,
)

#: A division by zero needs no check, nothing is allocated, and Python calls none of it.
OPTIONS = {
    "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": True
}  # fmt: skip
_INT = ir.IntType(64)
_CONTENTS = {float: ir.DoubleType(), bool: ir.IntType(8)}


class Reference(types.Type):
    """The address of an object, a list, a memory view or a random generator; null for None."""

    def __init__(self, hint: Any, attribute: str = ""):
        """A list is known by the `attribute` that holds it, since no other attribute may."""
        self.hint = hint
        super().__init__(f"Reference({hint}{attribute if get_origin(hint) is list else ''})")

    def is_a(self, cls: type) -> bool:
        """Return whether it refers to an instance of `cls`."""
        return issubclass(get_origin(self.hint) or self.hint, cls)

    def unify(self, context: Any, other: Any) -> "Reference | None":
        """Let a variable hold objects of two classes, as their common base."""
        if not (isinstance(other, Reference) and self.is_a(State)):
            return None
        return Reference(next(cls for cls in self.hint.__mro__ if other.is_a(cls)))

    def can_convert_to(self, context: Any, other: Any) -> Any:
        """Let an object stand for its base."""
        fits = isinstance(other, Reference) and other.is_a(State) and self.is_a(other.hint)
        return Conversion.safe if fits else None


register_model(Reference)(models.OpaqueModel)


@lower_cast(Reference, Reference)
def _as_base(context: Any, builder: Any, source: Any, target: Any, address: Any) -> Any:
    return address


@lower_builtin(operator.is_, Reference, types.NoneType)
def _is_none(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Most parts are missing in most runs. Told so, LLVM keeps their code out of the way."""
    missing, bit, chance = cgutils.is_null(builder, arguments[0]), ir.IntType(1), ir.DoubleType()
    if not hasattr(binding, "create_pass_builder"):  # before llvmlite 0.44, no pass takes the hint
        return missing
    kind = ir.FunctionType(bit, [bit, bit, chance])
    expect = cgutils.get_or_insert_function(builder.module, kind, "llvm.expect.with.probability.i1")
    return builder.call(expect, [missing, bit(1), chance(0.9)])


def _numba_type(hint: Any, attribute: str = "") -> Any:
    if get_origin(hint) is None and issubclass(hint, IntEnum):
        return types.IntEnumMember(hint, types.int64)
    numbers = {float: types.float64, int: types.int64, bool: types.boolean}
    return numbers.get(hint) or Reference(hint, attribute)


def _after(builder: Any, start: Any, words: Any) -> Any:
    """Return the address that lies a number of words after another."""
    index = _INT(words) if isinstance(words, int) else words
    word = builder.gep(builder.bitcast(start, _INT.as_pointer()), [index], True)
    return builder.bitcast(word, start.type)


class _Word:
    """One word of memory. Words of different names never overlap, and LLVM is told so."""

    def __init__(self, builder: Any, start: Any, index: Any, hint: Any, name: str):
        self._builder, self._hint = builder, hint
        self._refers = isinstance(_numba_type(hint), Reference)
        content = start.type if self._refers else _CONTENTS.get(hint, _INT)
        self._pointer = builder.bitcast(_after(builder, start, index), content.as_pointer())
        describe = builder.module.add_metadata
        kind = describe([name, describe(["words"]), _INT(0)])
        self._alias_class = describe([kind, kind, _INT(0)])

    def load(self) -> Any:
        builder = self._builder
        word = builder.load(self._pointer, align=WORD)
        word.set_metadata("tbaa", self._alias_class)
        if self._refers:
            word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return builder.trunc(word, ir.IntType(1)) if self._hint is bool else word

    def store(self, value: Any) -> None:
        word = self._builder.zext(value, _CONTENTS[bool]) if self._hint is bool else value
        self._builder.store(word, self._pointer, align=WORD).set_metadata("tbaa", self._alias_class)


def _full_name(cls: type, name: str) -> str:
    owner = next(base for base in cls.__mro__[-2::-1] if name in inspect.get_annotations(base))
    return f"{tag(owner)}.{name}"


def _attribute(builder: Any, cls: type, address: Any, name: str) -> _Word:
    index, word = find_word(cls, name)
    return _Word(builder, address, index, word.hint, _full_name(cls, name))


@infer_getattr
class _Attributes(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        if not reference.is_a(State):
            return None
        hint = int if name in constants(reference.hint) else attributes(reference.hint).get(name)
        return None if hint is None else _numba_type(hint, _full_name(reference.hint, name))


@lower_getattr_generic(Reference)
def _get(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    if name in constants(reference.hint):
        return _INT(_constant(reference.hint, name))
    index, word = find_word(reference.hint, name)
    if OWNED in word.marks:
        return _after(builder, address, index)
    return _attribute(builder, reference.hint, address, name).load()


def _constant(cls: type[State], name: str) -> int:
    value: int = getattr(cls, name)
    if any(_constant(subclass, name) != value for subclass in cls.__subclasses__()):
        raise TypeError(f"{cls.__name__}.{name} is no constant: a subclass has another")
    return value


@lower_setattr_generic(Reference)
def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (reference, given), (address, value) = signature.args, arguments
    wanted = _numba_type(attributes(reference.hint)[name])
    _attribute(builder, reference.hint, address, name).store(
        context.cast(builder, value, given, wanted)
    )


def _element_hint(reference: Reference) -> Any:
    return float if reference.is_a(memoryview) else get_args(reference.hint)[0]


def _element(builder: Any, reference: Reference, address: Any, index: Any) -> _Word:
    if reference.is_a(memoryview):
        data = builder.inttoptr(_Word(builder, address, 1, int, "data").load(), address.type)
        return _Word(builder, data, index, float, "cell")
    hint = _element_hint(reference)
    return _Word(builder, address, builder.add(index, _INT(1)), hint, reference.name)


def first_word(builder: Any, address: Any) -> Any:
    """Return an object's tag, a sequence's length, or the address of a generator's bits."""
    return _Word(builder, address, 0, int, "first").load()


def _type_calls(function: Any, result: Callable[[Reference], Any], *arguments: Any) -> None:
    """Declare a function of a reference. An `overload` would be compiled anew for each type."""

    @infer_global(function)
    class Template(AbstractTemplate):
        def generic(self, given: Any, keywords: Any) -> Any:
            if isinstance(given[0], Reference):
                return result(given[0])(given[0], *arguments)
            return None


_type_calls(len, lambda items: types.int64)
_type_calls(operator.getitem, lambda items: _numba_type(_element_hint(items)), types.int64)
_type_calls(operator.setitem, lambda items: types.none, types.int64, types.float64)
_type_calls(read_ahead, lambda visited: types.none)


@lower_builtin(read_ahead, Reference)
def _read_ahead(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (start,), flag = arguments, ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [start.type, flag, flag, flag])
    prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch")
    for distance in AHEAD:  # to be written, into the nearest cache, as data
        builder.call(prefetch, [builder.gep(start, [_INT(distance)]), flag(1), flag(3), flag(1)])
    return context.get_dummy_value()


@lower_builtin(len, Reference)
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return first_word(builder, arguments[0])


@lower_builtin(operator.getitem, Reference, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _element(builder, signature.args[0], *arguments).load()


@lower_builtin(operator.setitem, Reference, types.Integer, types.Float)
def _set_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    _element(builder, signature.args[0], *arguments[:2]).store(arguments[2])
    return context.get_dummy_value()
