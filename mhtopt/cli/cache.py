"""`mhtopt cache`: look at and empty the store of solved policies."""

import click

from mhtopt import cache, notices
from mhtopt.cli.options import quiet_option
from mhtopt.cli.output import Output, Value, print_records
from mhtopt.cli.summary import format_option, print_policy
from mhtopt.errors import InputError
from mhtopt.policy import Policy
from mhtopt.spec import alternative_of


@click.group("cache")
def command() -> None:
    """Look at or empty the cache of solved policies.

    \b
    Example:
      mhtopt cache list
    """


@command.command("list")
@format_option
@quiet_option
def list_(output: Output) -> None:
    """List the cached policies.

    \b
    Example:
      mhtopt cache list --format json
    """
    records: list[dict[str, Value]] = []
    for path in cache.entries():
        try:
            policy = Policy.load(path)
        except InputError as error:
            notices.warn(str(error))
            continue
        records.append(
            {
                "key": path.stem[:12] if output.format == "table" else path.stem,
                "guarantee": policy.spec.guarantee,
                "k": policy.spec.k,
                "alpha": policy.spec.alpha,
                "alternative": str(alternative_of(policy.spec)),
                "power": policy.certificate.power,
            }
        )
    if not records:
        notices.note(f"no policy is cached in {cache.folder()}")
    print_records(records, output)


@command.command()
@click.argument("key")
@format_option
def show(key: str, output: Output) -> None:
    """Show the policy whose key begins with KEY.

    \b
    Example:
      mhtopt cache show 3fa9
    """
    print_policy(Policy.load(cache.find(key)), output)


@command.command()
@quiet_option
def clear() -> None:
    """Remove every cached policy, and forget the specs last solved.

    \b
    Example:
      mhtopt cache clear
    """
    count = cache.clear()
    notices.note(f"removed {count} {'policy' if count == 1 else 'policies'} from {cache.folder()}")


@command.command()
def path() -> None:
    """Print the cache's folder, which $MHTOPT_CACHE_DIR can move.

    \b
    Example:
      ls "$(mhtopt cache path)"
    """
    click.echo(cache.folder())
