"""The base of every class that runs in a step."""

from typing import Annotated, ClassVar, TypeVar

#: Marks an attribute as `Annotated[X, COPIED]`. In compiled code each holder then has a copy of its
#: own, even if they were given one object. Attributes that hold its parts must come after it.
COPIED = "copied"
_Part = TypeVar("_Part")
OWNED = "owned"
#: `Own[X]` is an object of exactly the class X, which its holder has made. In compiled code it
#: lies within the holder, so that no address is followed to reach it.
Own = Annotated[_Part, OWNED]


class State:
    """One vehicle's law, filter or model: an ordinary object, which can also be compiled.

    The attributes annotated in the class body are its state, and all that compiled code can see.
    docs/developing.md lists the part of Python that the methods called in a step may use.
    """

    #: False for a subclass that only ever runs as plain Python.
    compiled: ClassVar[bool] = True
