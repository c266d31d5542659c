"""The base of every class that runs in a step."""

from typing import ClassVar


class State:
    """One vehicle's law, filter or model: an ordinary object, which can also be compiled.

    The attributes annotated in the class body are its state, and all that compiled code can see.
    docs/developing.md lists the part of Python that the methods called in a step may use.
    """

    #: False for a subclass that only ever runs as plain Python.
    compiled: ClassVar[bool] = True
