"""`mhtopt design`: the effect, and the sample size, that each method needs."""

import click

from mhtopt import notices
from mhtopt.cli.choice import PolicyFlags
from mhtopt.cli.evaluation_options import (
    check_not_image,
    report_policy,
    sampling_options,
    spec_argument,
)
from mhtopt.cli.options import policy_options, quiet_option
from mhtopt.cli.output import Output, output_options, print_records, print_text
from mhtopt.cli.study_tables import page, table
from mhtopt.evaluation.measures import false_nulls_in_words
from mhtopt.evaluation.monte_carlo import read_effort
from mhtopt.evaluation.rivals import benchmark
from mhtopt.evaluation.scenario import Request
from mhtopt.evaluation.sizing import BASELINES, Design, design_warnings, run_design
from mhtopt.policy import wording


@click.command("design")
@spec_argument
@click.option("--power", metavar="P", default="0.8", help="The power to reach. Default: 0.8.")
@click.option(
    "--n-false",
    metavar="N",
    help="Reach it with this many false nulls. Default: the spec's false_nulls.",
)
@policy_options
@sampling_options
@output_options
@quiet_option
def command(
    source: str | None,
    power: str,
    n_false: str | None,
    flags: PolicyFlags,
    k: str | None,
    n: str | None,
    seed: str | None,
    rho: str | None,
    output: Output,
) -> None:
    """Find the effect that each method needs.

    For z tests, also the sample size relative to Hommel's and Bonferroni's. The spec's policy is
    tuned for the effect that is found; a saved --policy stays as it is.

    \b
    Examples:
      mhtopt design spec.yaml --power 0.8
      mhtopt design default --power 0.9 --k 6 --n-false 4
    """
    check_not_image(output, "name a .csv, .tsv or .json file")
    chosen = flags.choose(source)
    design = run_design(Request(chosen.subject, k, rho=rho), power, n_false, read_effort(n, seed))
    spec = design.scenario.spec
    if (trial := design.found[wording.name_of(spec)]) and trial.policy:
        tuned = "" if design.scenario.saved else ", at the effect that it needs"
        report_policy(trial.policy, chosen.source + tuned, [spec.k])
    for warning in design_warnings(design):
        notices.warn(warning)
    if output.format == "table":
        print_text([_for_people(design, output)], output)
    else:
        notices.note(_goal(design))
        print_records(design.records(), output)


def _goal(design: Design) -> str:
    scenario, spec = design.scenario, design.scenario.spec
    kind = "any-discovery power" if spec.objective == "any" else "power"
    return (
        f"K = {spec.k}, alpha = {spec.alpha:g}, {scenario.dependence()}; target: {kind} "
        f"{design.target:g} with {false_nulls_in_words(design.false_nulls)}"
    )


def _for_people(design: Design, output: Output) -> str:
    spec, methods = design.scenario.spec, list(design.found)
    thetas = [f"{trial.theta:#.4g}" if trial else "" for trial in design.found.values()]
    columns = {"method": methods, "theta needed": thetas}
    notes = []
    if spec.alternative.family == "normal":
        for baseline in BASELINES:
            shares = [design.sample_size(method, baseline) for method in methods]
            columns[f"n against {baseline}"] = [
                "" if share is None else f"{round(100 * share - 100, 1) + 0:+.1f}%"
                for share in shares
            ]
        notes += _saving(design, methods[0])
    elif spec.alternative.family == "beta":
        notes.append("Under beta, a larger theta is a smaller effect.")
    notes.append(f"From {design.n:,} simulated families, the same for every method.")
    return page(_goal(design), [table(columns, output)], notes, output)


def _saving(design: Design, method: str) -> list[str]:
    parts = [
        f"{abs(share - 1):.1%} {'more' if share > 1 else 'fewer'} than {baseline}"
        for baseline in (benchmark(design.scenario.spec).name, "bonferroni")
        if (share := design.sample_size(method, baseline)) is not None
    ]
    return [f"Subjects (n) needed by {method}: {', '.join(parts)}."] if parts else []
