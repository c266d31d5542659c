"""From `controller.type` to a class: ours, an entry point's, or `module:Class`."""

import inspect
import math
import pkgutil
from collections.abc import Sequence
from functools import cache

from platoon_ros.common.errors import InputError, notice, suggest
from platoon_ros.control.laws.base import ControlLaw, LawTraits
from platoon_ros.control.laws.baselines import Acc, Path, Ploeg
from platoon_ros.control.laws.batch import LoneLaw
from platoon_ros.control.laws.hearing import check_hearing
from platoon_ros.control.laws.icl import MracIcl
from platoon_ros.control.laws.idm import Idm
from platoon_ros.control.laws.options import options_of
from platoon_ros.control.laws.paper import Linear, Mrac, MracCl
from platoon_ros.control.laws.plugin import Law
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
#: Ours too, but written on the public interface, and imported only when they are used.
BASELINES = {
    "mpc": "platoon_ros.baselines.mpc:Mpc",
    "consensus": "platoon_ros.baselines.plexe:Consensus",
    "flatbed": "platoon_ros.baselines.plexe:Flatbed",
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
        if not (target := offered.get(name) or BASELINES.get(name.lower(), "")):
            names = [*BUILT_IN, *BASELINES, *offered]
            raise InputError(f"controller.type: is {name!r}; {suggest(name, names)}")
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
    check_hearing(law, f"controller.type: {name}")
    return law


def known_traits(settings: ControllerSettings) -> type[LawTraits]:
    """Return the traits of a law of ours, or else the defaults. It imports no code of a user's."""
    name = settings.type.lower()
    return (
        pkgutil.resolve_name(BASELINES[name])
        if name in BASELINES
        else BUILT_IN.get(name, LawTraits)
    )


def make_law(settings: ControllerSettings, period: float) -> ControlLaw:
    """Return one vehicle's law."""
    law = find_law(settings.type)
    return law(settings, period) if issubclass(law, ControlLaw) else LoneLaw(law, settings, period)


def check_options(settings: ControllerSettings) -> None:
    """Refuse a law that does not exist, and settings that do not suit it."""
    law = find_law(settings.type)
    if settings.set_speed is not None and settings.supervisor is False and not law.human:
        raise InputError("controller.set_speed: is held by the guard; drop `supervisor: false`")
    options_of(law.defaults, settings)
    law.check_settings(settings)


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
