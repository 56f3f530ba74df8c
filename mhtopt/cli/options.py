"""Options that several commands share."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from mhtopt.cli.choice import PolicyFlags
from mhtopt.procedures.classical import METHODS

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


def policy_options(command: Command) -> Command:
    """Add --spec, --policy, --alpha and --correlation, and pass them as `flags: PolicyFlags`."""

    @click.option(
        "--spec",
        type=click.Path(readable=False),
        help="A spec, or `default`. Without it: $MHTOPT_SPEC, else the spec last solved in this "
        "folder, else `default`.",
    )
    @click.option(
        "--policy", type=click.Path(readable=False), help="A policy saved by `solve -o`, as it is."
    )
    @click.option("--alpha", metavar="A", help="The error rate to hold, in place of the spec's.")
    @click.option(
        "--correlation",
        metavar="RHO",
        help="Hold it for equal correlations up to this; 0.5 for equal arms that share a control.",
    )
    @wraps(command)
    def wrapper(**arguments: Any) -> Any:
        flags = PolicyFlags(*(arguments.pop(name) for name in PolicyFlags._fields))
        return command(flags=flags, **arguments)

    return wrapper


def decider_options(command: Command) -> Command:
    """Add the policy options and --method, and pass what they choose as `decider: Decider`."""

    @policy_options
    @click.option(
        "--method",
        metavar="NAME",
        shell_complete=lambda _ctx, _param, start: [m for m in METHODS if m.startswith(start)],
        help=f"A classical method instead of a policy: {', '.join(METHODS)}.",
    )
    @wraps(command)
    def wrapper(flags: PolicyFlags, method: str | None, **others: Any) -> Any:
        return command(decider=flags.decider(method), **others)

    return wrapper
