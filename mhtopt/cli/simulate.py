"""`mhtopt simulate`: a policy's error rates and power, by plain Monte Carlo."""

import click

from mhtopt.cli.choice import PolicyFlags
from mhtopt.cli.evaluation_options import check_not_image, spec_argument, study_options
from mhtopt.cli.options import policy_options, quiet_option
from mhtopt.cli.output import Output, output_options
from mhtopt.cli.study_report import report_study
from mhtopt.cli.study_tables import simulation_table
from mhtopt.deciders import MethodDecider
from mhtopt.errors import InputError
from mhtopt.evaluation.monte_carlo import read_effort
from mhtopt.evaluation.scenario import Request
from mhtopt.evaluation.study import Lineup, run_study
from mhtopt.plots import check_drawable
from mhtopt.procedures.classical import method_named


@click.command("simulate")
@spec_argument
@policy_options
@click.option(
    "--method", metavar="NAME", help="Simulate a classical method instead, in the spec's setting."
)
@study_options
@output_options
@quiet_option
def command(
    source: str | None,
    flags: PolicyFlags,
    method: str | None,
    n: str | None,
    seed: str | None,
    plot: str | None,
    output: Output,
    **world: str | None,
) -> None:
    """Simulate a policy's error rates and power.

    Statistics are drawn for each number of false nulls, and their p-values are decided as yours
    would be. --true-theta, --truth and --rho show what happens when the spec is wrong.

    \b
    Examples:
      mhtopt simulate spec.yaml
      mhtopt simulate spec.yaml --true-theta 4 --plot fwer.png
      mhtopt simulate default --rho 0.5 --correlation 0.5
    """
    check_not_image(output, "use --plot")
    if plot is not None:
        check_drawable(plot)
    if method is not None and flags.correlation is not None:
        raise InputError("--correlation tunes a policy, and --method is not one; use --rho")
    lineup = Lineup() if method is None else Lineup([method_named(method)], policy=False)
    chosen = flags.choose(source)
    study = run_study(Request(chosen.subject, **world), lineup, read_effort(n, seed))
    for each in lineup.methods:
        MethodDecider(each, study.points[0].scenario.spec.alpha).report()
    report_study(study, chosen.source, plot, output, simulation_table)
