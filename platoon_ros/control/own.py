"""How a `State` says that another is a part of it."""

from typing import Annotated, TypeVar

_Part = TypeVar("_Part")
OWNED = "owned"
#: `Own[X]` is an object of exactly the class X, which its holder has made. In compiled code it
#: lies within the holder, so that no address is followed to reach it.
Own = Annotated[_Part, OWNED]
