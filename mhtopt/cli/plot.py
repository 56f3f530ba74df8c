"""`mhtopt plot`: a policy's rejection regions."""

import click

from mhtopt.cli.choice import PolicyFlags
from mhtopt.cli.evaluation_options import report_policy, size_option, spec_argument
from mhtopt.cli.options import policy_options, quiet_option
from mhtopt.evaluation.figures import draw_policy
from mhtopt.evaluation.scenario import Request
from mhtopt.plots import check_drawable


@click.command("plot")
@spec_argument
@click.option(
    "-o",
    "--output",
    "path",
    metavar="OUT.png",
    required=True,
    type=click.Path(dir_okay=False, readable=False),
    help="The file to draw in: PNG, SVG or PDF, by its extension.",
)
@policy_options
@size_option
@quiet_option
def command(source: str | None, path: str, flags: PolicyFlags, k: str | None) -> None:
    """Draw rejection regions against Hommel's.

    A family of two is drawn whole, and a family of three in three slices. For power and error
    rates, see --plot of `simulate` and `compare`.

    \b
    Examples:
      mhtopt plot spec.yaml -o regions.png
      mhtopt plot default --k 2 -o regions.svg
    """
    check_drawable(path)
    chosen = flags.choose(source)
    request = Request(chosen.subject, k)
    report_policy(draw_policy(request, path), chosen.source, [request.scenario().spec.k])
