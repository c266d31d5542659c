"""From `controller.type` to a class: ours, an entry point's, or `module:Class`."""

import inspect
import math
import pkgutil
from collections.abc import Sequence
from functools import cache

from platoon_ros.common.errors import InputError, notice, suggest
from platoon_ros.control.laws.base import ControlLaw, LawTraits
from platoon_ros.control.laws.baselines import Acc, Path, Ploeg
from platoon_ros.control.laws.icl import MracIcl
from platoon_ros.control.laws.idm import Idm
from platoon_ros.control.laws.paper import Linear, Mrac, MracCl
from platoon_ros.control.laws.plugin import Law, LoneLaw
from platoon_ros.control.laws.road import MracRoad
from platoon_ros.settings.keys import ControllerSettings

ENTRY_POINTS = "platoon_ros.controllers"
BUILT_IN: dict[str, type[ControlLaw]] = {
    "linear": Linear,
    "mrac": Mrac,
    "mrac_cl": MracCl,
    "mrac_icl": MracIcl,
    "mrac_road": MracRoad,
    "ploeg": Ploeg,
    "acc": Acc,
    "path": Path,
    "idm": Idm,
}
#: The laws that aim at the gap r + h·v, so that their spacing errors can be compared.
COMPARABLE = tuple(name for name, law in BUILT_IN.items() if not (law.needs_leader or law.human))


@cache
def find_law(name: str) -> type[ControlLaw] | type[Law]:
    """Return the law of this name."""
    if name.lower() in BUILT_IN:
        return BUILT_IN[name.lower()]
    target = name
    if ":" not in name and "." not in name:
        from importlib.metadata import entry_points

        offered = {point.name: point.value for point in entry_points(group=ENTRY_POINTS)}
        if name not in offered:
            raise InputError(f"controller.type: is {name!r}; {suggest(name, BUILT_IN | offered)}")
        target = offered[name]
    try:
        law = pkgutil.resolve_name(target)
    except Exception as error:  # the user's module may raise anything
        raise InputError(
            f"controller.type: {target} does not import ({error}); install it or set PYTHONPATH"
        ) from None
    if not (isinstance(law, type) and issubclass(law, Law)) or inspect.isabstract(law):
        raise InputError(
            f"controller.type: {target} is no law; subclass platoon_ros.Law and write `command`"
        )
    return law


def known_traits(settings: ControllerSettings) -> type[LawTraits]:
    """Return a built-in law's traits, or else the defaults. It imports no code of a user's."""
    return BUILT_IN.get(settings.type.lower(), LawTraits)


def make_law(settings: ControllerSettings, period: float) -> ControlLaw:
    """Return one vehicle's law."""
    law = find_law(settings.type)
    return law(settings, period) if issubclass(law, ControlLaw) else LoneLaw(law, settings, period)


def check_options(settings: ControllerSettings) -> None:
    """Refuse a law that does not exist, and options that it lacks."""
    law = find_law(settings.type)
    if settings.set_speed is not None and settings.supervisor is False and not law.human:
        raise InputError("controller.set_speed: is held by the guard; drop `supervisor: false`")
    for name, _ in settings.options:
        if law.defaults and name not in law.defaults:
            raise InputError(f"controller.options.{name}: unknown; {suggest(name, law.defaults)}")


def mention_unused_options(controllers: Sequence[ControllerSettings]) -> None:
    """Warn of options that reach only built-in laws, which have keys of their own instead."""
    users = [each for each in controllers if each.type.lower() not in BUILT_IN]
    used = {name for each in users for name, _ in each.options}
    for settings in controllers:
        if unused := [name for name, _ in settings.options if name not in used]:
            keys = ", ".join(f"controller.{key}" for key in find_law(settings.type).tunable)
            notice(
                f"controller.options: {', '.join(unused)} has no effect on the built-in law "
                f"{settings.type}; its gains are {keys}"
            )
            return


def check_rate(settings: ControllerSettings, rate: float, tau: float | None, whose: str) -> None:
    """Refuse a control rate that is too low for the law's gains."""
    law = find_law(settings.type)
    if issubclass(law, ControlLaw) and rate < (needed := law.lowest_rate(settings, tau, rate)):
        raise InputError(
            f"rate: {rate:g} Hz is too low for the gains of {whose}; "
            f"use {math.ceil(needed)} Hz or more, or lower the gains"
        )
