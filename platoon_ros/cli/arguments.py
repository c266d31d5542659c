"""The command line."""

import argparse
from collections.abc import Callable
from typing import NoReturn

from platoon_ros import __version__
from platoon_ros.cli import commands
from platoon_ros.common.errors import InputError
from platoon_ros.common.options import as_flag
from platoon_ros.signals.catalogue import ON_BOARD, SIGNALS


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"is {text!r}, and must be a whole number from 1")
    return int(text)


def _number(low: float, high: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        from platoon_ros.settings.kinds import Number

        try:
            return Number(low, high).parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse


def parser() -> argparse.ArgumentParser:
    """Return the parser of `platoon`."""
    top = _Parser(
        prog="platoon",
        description="Adaptive vehicle platooning for ROS 2.",
        epilog="Exit status: 0 done, 1 failed or collided, 2 bad input.",
    )
    top.add_argument("--version", action="version", version=f"platoon_ros {__version__}")
    choices = top.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(
        command: Callable[[argparse.Namespace], int], *, out: bool = True
    ) -> argparse.ArgumentParser:
        about = command.__doc__
        sub = choices.add_parser(
            command.__name__, help=about, description=about, allow_abbrev=False
        )
        sub.set_defaults(command=command)
        if out:
            sub.add_argument("--out", metavar="DIR", help="a new folder (default: one under runs/)")
        return sub

    _run_options(_scenario(add(commands.run)))
    _scenario(add(commands.simulate))
    _analyze_options(_tables(add(commands.analyze)))
    _replay_options(_json(_tables(add(commands.replay))))
    _fit_options(_json(_tables(add(commands.identify))), "").add_argument(
        "--replay", action="store_true", help="also put the log through the online estimator"
    )
    _fit_options(_changes(_json(_tables(add(commands.tune)))), "; or a scenario").epilog = (
        "Tell it what you know with --set, as link.delay=0.05, sensors.gap_noise=0.3 or "
        "'vehicles.*.limits=[-6, 2]'. controller.type=ploeg tunes another law, and "
        "controller.headway=1.2 is the shortest that you want."
    )
    _stability_options(_json(_scenario(add(commands.stability))))
    _check_options(_json(_scenario(add(commands.check), "measured_car")))
    _publication(add(commands.reproduce))
    _draws(_publication(_scenario(add(commands.compare))), "for each law", 20).add_argument(
        "--controllers", metavar="A,B", nargs="+",
        help="the first is the reference (default: all ours but path and idm)",
    )  # fmt: skip
    _sweep_options(_draws(_publication(_scenario(add(commands.sweep))), "per grid point", 100))
    add(commands.scenarios, out=False)
    return top


def _scenario(
    sub: argparse.ArgumentParser, default: str = "paper_sines"
) -> argparse.ArgumentParser:
    about = f"a file or a shipped name (default: {default})"
    sub.add_argument("scenario", nargs="?", default=default, help=about)
    return _changes(sub)


def _changes(sub: argparse.ArgumentParser) -> argparse.ArgumentParser:
    sub.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE",
        help="change a key, as controller.headway=1.0 or vehicles.2.tau=0.4",
    )  # fmt: skip
    return sub


def _json(sub: argparse.ArgumentParser) -> argparse.ArgumentParser:
    sub.add_argument("--json", action="store_true", help="print JSON; write files only with --out")
    return sub


def _tables(sub: argparse.ArgumentParser) -> argparse.ArgumentParser:
    add = sub.add_argument_group("for a table that does not speak for itself").add_argument
    add(
        "--unit", action="append", default=[], metavar="[WHAT=]UNIT",
        help="of speed: m/s, km/h, mph or ft/s; in `analyze` and `replay`, of others as gap=ft",
    )  # fmt: skip
    between = "between rows without a time, or per frame"
    add("--period", type=_number(1e-6, 1e4), metavar="S", help=between)
    add("--time-column", metavar="NAME", help="by name, or by number from 1")
    add("--time-unit", metavar="UNIT", help="s, ms, us, ns, min or h")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", help="as cp1251")
    add("--sheet", help="of a workbook")
    about = "a .msg file or a folder of them, for a bag that lacks its types"
    sub.add_argument("--msg", action="append", default=[], metavar="PATH", help=about)
    return sub


def _run_options(sub: argparse.ArgumentParser) -> None:
    add = sub.add_argument
    add("--fast", action="store_true", help="do not pace a lockstep run to real time")
    add("--only", metavar="LIST", help="start just these here, as 0,1,3-5,plants,recorder")
    add("--network", action="store_true", help="look for nodes on other hosts too")
    add("--namespace", metavar="NS", help="default: /platoon, or /platoon_2 if that is in use")
    add("--processes", type=_positive, metavar="N", help="share this many among the vehicles")


def _analyze_options(sub: argparse.ArgumentParser) -> None:
    add = sub.add_argument
    add("paths", nargs="+", metavar="PATH", help="a run folder, a bag, a log, or a file per car")
    add("--namespace", metavar="NS", help="which platoon, if a bag holds several")
    add(
        "--map", action="append", default=[], metavar="VEHICLE.SIGNAL=SOURCE",
        help="as 1.speed=/car1/odom:twist.twist.linear.x, or 1.speed=COLUMN",
    )  # fmt: skip
    add(
        "--column", action="append", default=[], metavar="ROLE=COLUMN",
        help="for a row or a file per car: vehicle, speed, position, gap, preceding, trajectory...",
    )  # fmt: skip
    add("--order", metavar="A,B", help="the cars' names, from the front")
    add("--trajectory", metavar="NAME", help="which one, if a log holds several")
    add("--length", metavar="M", help="of each car, for gaps from positions")
    add("--offset", action="append", default=[], metavar="CAR=S", help="add this to a car's times")


def _replay_options(sub: argparse.ArgumentParser) -> None:
    add = _changes(sub).add_argument
    add("paths", nargs="+", metavar="LOG", help="tables, arrays, their folder, a bag or a run")
    add("--namespace", metavar="NS", help="which platoon, if a bag holds several")
    about = "SOURCE is [FILE:]COLUMN or TOPIC[:FIELD], with * for every track; or none"
    add = sub.add_argument_group("for a signal that is not found by its name", about).add_argument
    for name in ON_BOARD:
        flag = as_flag(name, None)
        add(flag, dest=f"{name}_source", metavar="SOURCE", help=SIGNALS[name].meaning)


def _fit_options(sub: argparse.ArgumentParser, also: str) -> argparse.ArgumentParser:
    add = sub.add_argument
    add("paths", nargs="+", metavar="PATH", help=f"tables, a folder of them, a bag or a run{also}")
    for role, what in commands.ROLES.items():
        add(
            f"--{role}",
            dest=f"{role}_source",
            metavar="SOURCE",
            help=f"{what}: [FILE:]COLUMN or TOPIC:FIELD",
        )
    add("--vehicle", type=int, metavar="N", help="which one, in a run or a scenario")
    add("--offset", type=float, default=0.0, metavar="S", help="add this to the response's times")
    return sub


def _stability_options(sub: argparse.ArgumentParser) -> None:
    add = sub.add_argument
    add("--tau-hat", metavar="S", help="the estimate to assume (default: the settled one)")
    add("--measure", action="store_true", help="simulate, even if the law has a linear form")


def _check_options(sub: argparse.ArgumentParser) -> None:
    add = sub.add_argument
    add("--vehicle", type=int, metavar="N", help="default: one follower of each kind")
    add("--runs", type=_positive, default=1, metavar="N", help="seeds per case (default: 1)")


def _publication(sub: argparse.ArgumentParser) -> argparse.ArgumentParser:
    add = sub.add_argument
    add("--publication", action="store_true", help="also write vector figures and LaTeX tables")
    add("--column-width", type=_number(50, 300), metavar="MM", help="of those (default: 88.9)")
    return sub


def _draws(sub: argparse.ArgumentParser, of_what: str, runs: int) -> argparse.ArgumentParser:
    add = sub.add_argument
    add(
        "--draw", action="append", default=[], metavar="KEY=uniform(LOW,HIGH)",
        help="or loguniform, or normal(MEAN,STD); vehicles.*.KEY draws for each vehicle",
    )  # fmt: skip
    add(
        "--runs",
        type=_positive,
        metavar="N",
        help=f"{of_what} (default: {runs} with --draw, else 1)",
    )
    sub.set_defaults(runs_with_draws=runs)
    return sub


def _sweep_options(sub: argparse.ArgumentParser) -> None:
    add = sub.add_argument
    add("--grid", action="append", default=[], metavar="KEY=A,B,C", help="or KEY=FIRST:LAST:COUNT")
    add("--workers", type=_positive, metavar="N", help="default: one per core")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
