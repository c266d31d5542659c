"""The base of every class that runs in a step."""

from typing import ClassVar

#: Marks an attribute as `Annotated[X, COPIED]`. In compiled code each holder then has a copy of its
#: own, even if they were given one object. Attributes that hold its parts must come after it.
COPIED = "copied"


class State:
    """One vehicle's law, filter or model: an ordinary object, which can also be compiled.

    The attributes annotated in the class body are its state, and all that compiled code can see.
    docs/developing.md lists the part of Python that the methods called in a step may use.
    """

    #: False for a subclass that only ever runs as plain Python.
    compiled: ClassVar[bool] = True
