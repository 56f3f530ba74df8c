"""A policy and its certificate, as `solve` and `cache show` print them."""

import json
import textwrap
from dataclasses import asdict
from typing import Any

import click

from mhtopt.cli.output import FORMATS, Output, Value, print_records, print_text, usual_format
from mhtopt.policy import Policy, wording
from mhtopt.spec import alternative_of

format_option = click.option(
    "--format",
    "output",
    type=click.Choice(FORMATS, case_sensitive=False),
    callback=lambda _ctx, _param, name: Output(name or usual_format(None)),
    help="Default: a table on a terminal and CSV in a pipe.",
)


def print_policy(policy: Policy, output: Output, **extra: Value) -> None:
    """JSON is one object. CSV has a row for each constraint, and repeats the other figures."""
    spec = policy.spec
    figures = {"key": spec.key, "k": spec.k, "alpha": spec.alpha, "guarantee": spec.guarantee}
    figures |= extra | asdict(policy.certificate)
    if output.format == "json":
        numbers = {"mu": policy.mu} if policy.mu else {"thresholds": policy.thresholds}
        print_text(
            [json.dumps(figures | numbers | {"spec": spec.to_dict()}, indent=2), "\n"], output
        )
    elif output.format == "table":
        print_text([_overview(policy, output.width), "\n"], output)
        print_records([_for_people(row, spec.error) for row in _constraints(policy)], output)
    else:
        scalars: dict[str, Any] = {k: v for k, v in figures.items() if not isinstance(v, tuple)}
        print_records([row | scalars for row in _constraints(policy)], output)


def _constraints(policy: Policy) -> list[dict[str, Value]]:
    found = policy.certificate
    index, number, first = ("n_false", "mu", 0) if policy.mu else ("size", "threshold", 1)
    columns = policy.mu or policy.thresholds or (), found.error_rates, found.error_bounds
    return [
        {index: i, number: value, "error_rate": rate, "error_bound": bound}
        for i, (value, rate, bound) in enumerate(zip(*columns, strict=True), first)
    ]


def _for_people(row: dict[str, Value], error: str) -> dict[str, Value]:
    index, number, _, _ = row
    return {
        "false nulls" if index == "n_false" else "true nulls": row[index],
        "multiplier" if number == "mu" else number: f"{row[number]:.6g}",
        error.upper(): f"{row['error_rate']:#.6g}",
        "upper bound": f"{row['error_bound']:#.6g}",
    }


def _overview(policy: Policy, width: int) -> str:
    spec, found = policy.spec, policy.certificate
    nulls = spec.to_dict()["false_nulls"]
    if isinstance(nulls, dict):
        nulls = f"each with probability {nulls['each']:g}"
    bound = "" if found.power_bound is None else f" (the bound on it is {found.power_bound:.4f})"
    lines = {
        "policy": f"{wording.name_of(spec)}, K = {spec.k}, key {spec.key[:12]}",
        "alternative": str(alternative_of(spec)),
        "false nulls": str(nulls),
        "power": f"{found.power:.4f}{bound}",
        "any discovery": f"{found.power_any:.3f}",
        "one false null": f"{found.power_one_false:.3f} (Holm: {found.holm_power_one_false:.3f})",
        f"worst-case {spec.error.upper()}": f"{wording.worst_case(policy):.3g}",
        "certified by": found.method,
    }
    return "".join(
        textwrap.fill(text, width, initial_indent=f"{label:17}", subsequent_indent=" " * 17) + "\n"
        for label, text in lines.items()
    )
