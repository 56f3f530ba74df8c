"""Options that several commands share."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from mhtopt.deciders import MethodDecider
from mhtopt.procedures.classical import method_named

Command = Callable[..., Any]


def _set_quiet(ctx: click.Context, _: click.Parameter, quiet: bool) -> None:
    if quiet and ctx.obj:
        ctx.obj.quiet = True


quiet_option = click.option(
    "--quiet",
    "-q",
    is_flag=True,
    expose_value=False,
    callback=_set_quiet,
    help="Drop notes and progress, but not warnings.",
)


def decider_options(command: Command) -> Command:
    @click.option("--method")
    @click.option("--alpha", type=float, default=0.05)
    @wraps(command)
    def wrapper(method: str, alpha: float, **others: Any) -> Any:
        return command(decider=MethodDecider(method_named(method or "hommel"), alpha), **others)

    return wrapper
