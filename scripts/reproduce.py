"""Regenerate the figures and tables of `docs/paper.md`, and the README's plot.

Everything about mhtopt's policies comes from its commands, run with an empty cache. The checks on
the paper's own formulas and multipliers use only NumPy and SciPy, so that they stand without it.
"""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtr, ndtri, poch

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "paper.md"
FIGURES = ROOT / "docs" / "figures"

PAPER_METHODS = "bonferroni,holm,hochberg,hommel,romano-wolf"
SHIFTS = "theta=0,1,1.5,2,2.5,3,3.5,4"
STUDIES = {
    "truncated-normal": SHIFTS,
    "mixture-normal": SHIFTS,
    "student-t": "df=2:20:2",
    "beta": "theta=0.2:0.8:0.2",
}

# From Dubey and Huo, arXiv 2512.14131: study, parameter, method, power, any-discovery power.
PUBLISHED = [
    ("truncated-normal", 2, "hommel", 0.555, 0.853),
    ("truncated-normal", 3, "hommel", 0.900, None),
    ("mixture-normal", 2, "hommel", 0.415, 0.737),
    ("mixture-normal", 3, "hommel", 0.828, None),
    ("student-t", 2, "hommel", 0.146, 0.365),
    ("student-t", 4, "bonferroni", 0.074, 0.207),
    ("student-t", 4, "holm", 0.077, 0.207),
    ("student-t", 4, "hochberg", 0.077, 0.208),
    ("student-t", 4, "hommel", 0.077, 0.209),
    ("student-t", 4, "holm-sidak", 0.077, 0.209),
    ("beta", 0.2, "hommel", 0.490, 0.830),
    ("truncated-normal", 2, "optimal", 0.650, 0.932),
    ("truncated-normal", 3, "optimal", 0.965, None),
    ("mixture-normal", 2, "optimal", 0.504, 0.804),
    ("mixture-normal", 3, "optimal", 0.905, None),
    ("student-t", 2, "optimal", 0.166, 0.322),
    ("student-t", 4, "optimal", 0.110, 0.205),
    ("beta", 0.2, "optimal", 0.576, 0.854),
]

# What the authors' R script returns for the truncated normal, by θ.
SCRIPT_MULTIPLIERS = {
    2: (0, 0.4715725, 2.863391),
    3: (0, 0.1035878, 0.3181363),
    4: (0, 0.00086016, 0.00012288),
}
BOUND = 6
DRAWS = 1_000_000


def mhtopt(*words, stdin=""):
    """A command's output as JSON. Its warnings are what the page is about, so they are dropped."""
    command = [sys.executable, "-m", "mhtopt", *map(str, words), "--format", "json"]
    done = subprocess.run(command, input=stdin, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"mhtopt {' '.join(command[3:])} failed: {done.stderr}")
    return json.loads(done.stdout)


def spec(family, value, *, sides=None, **keys):
    """A spec file in the working folder."""
    alternative = {"family": family, "df" if family == "student-t" else "theta": value}
    with tempfile.NamedTemporaryFile("w", suffix=".yaml", dir=".", delete=False) as file:
        json.dump({"alternative": alternative | ({"sides": sides} if sides else {})} | keys, file)
    return file.name


def config(name):
    return ROOT / "configs" / f"{name}.yaml"


def pick(rows, **wanted):
    [row] = (row for row in rows if wanted.items() <= row.items())
    return row


def markdown(headings, rows):
    def spelled(cell):
        return f"{cell:.3f}" if isinstance(cell, float) else "" if cell is None else str(cell)

    lines = ["| " + " | ".join(map(spelled, row)) + " |" for row in (headings, *rows)]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])


def run_studies():
    return {
        name: mhtopt(
            "compare",
            config(name),
            f"--sweep={sweep}",
            f"--method={PAPER_METHODS}",
            f"--plot={FIGURES / name}.png",
        )
        for name, sweep in STUDIES.items()
    }


def published_table(studies):
    rows = []
    for name, value, method, power, power_any in PUBLISHED:
        parameter = STUDIES[name].partition("=")[0]
        found = pick(studies[name], **{parameter: value}, method=method, n_false=3)
        solved = mhtopt("solve", spec(name, value)) if method == "optimal" else None
        bound = solved and f"{solved['power_bound']:.4f}"
        figures = power, found["power"], bound, power_any, found["power_any"]
        rows.append([f"{name}, {parameter} {value}", method, *figures])
    headings = ["published power", "obtained", "bound", "published any discovery", "obtained"]
    return markdown(["study", "method", *headings], rows)


def decisions_table(table, name, labels, methods, *options):
    rows = mhtopt("compare", ROOT / "examples" / table, "--spec", config(name), *options)
    return markdown(
        [*labels, "p", *methods],
        [
            [*(row[label] for label in labels), f"{row['p']:.4g}"]
            + ["rejected" if row[method] else "**kept**" for method in methods]
            for row in rows
        ],
    )


def factors_table():
    methods = ["optimal", "robust", "bonferroni", "holm", "hochberg", "hommel", "holm-sidak"]
    return decisions_table("factors.csv", "factor-zoo", ["factor"], methods)


def bcg_table():
    methods = ["optimal", "robust", "holm", "hommel", "closed-stouffer"]
    return decisions_table("bcg.csv", "bcg", ["split", "subgroup"], methods, "--by", "split")


def printed_f1_table():
    """With β_2 = 1 everywhere, the printed F_1 is 1 − E[(1 − p)²] for a false null's p."""
    noise = np.random.default_rng(0).standard_normal(DRAWS)
    shifts = (1, 1.5, 2, 2.5, 3)
    floors = [float(1 - np.mean(ndtr(noise + theta) ** 2)) for theta in shifts]
    return markdown(
        ["one-sided normal shift", *map(str, shifts)], [["least value of F_1", *floors]]
    )


def slack_table():
    solved = mhtopt("solve", config("truncated-normal"))
    rows = zip(range(3), solved["mu"], solved["error_rates"], strict=True)
    return markdown(
        ["false nulls", "multiplier", "FWER"], [[i, mu, f"{rate:.4f}"] for i, mu, rate in rows]
    )


def truncated_normal(shift, rng):
    low, high = ndtr(-BOUND - shift), ndtr(BOUND - shift)
    return shift + ndtri(rng.uniform(low, high, DRAWS))


def paper_rule(x, theta, mu):
    """The paper's decisions on statistics (n, 3), where a larger one has a smaller p-value."""
    masses = ndtr(BOUND) - ndtr(-BOUND), ndtr(BOUND - theta) - ndtr(-BOUND - theta)
    descending = -np.sort(-x, axis=1)
    v1, v2, v3 = masses[1] / masses[0] * np.exp(theta**2 / 2 - theta * descending.T)  # 1 / g
    r3 = 1 - v3 * mu[2]
    r2 = 1 - v2 * (mu[2] + mu[1] * v3)
    r1 = 1 - v1 * (mu[2] + mu[1] * (v2 + v3) + 3 * mu[0] * v2 * v3)
    count = np.argmax([0 * r1, r1, r1 + r2, r1 + r2 + r3], axis=0)
    return np.argsort(np.argsort(-x, axis=1), axis=1) < count[:, None]


def fwer_and_power(theta, mu):
    """The FWER with two false nulls, and the power with three, by plain simulation."""
    rng = np.random.default_rng(0)
    null, *false = (truncated_normal(shift, rng) for shift in (0, theta, theta, theta))
    fwer = paper_rule(np.column_stack([null, *false[:2]]), theta, mu)[:, 0].mean()
    return float(fwer), float(paper_rule(np.column_stack(false), theta, mu).mean())


def multipliers_table():
    rows = []
    for theta, theirs in SCRIPT_MULTIPLIERS.items():
        ours = mhtopt("solve", spec("truncated-normal", theta))["mu"]
        for source, mu in (("authors' script", theirs), ("mhtopt", ours)):
            listed = ", ".join(f"{value:.7g}" for value in mu)
            rows.append([theta, source, listed, *fwer_and_power(theta, mu)])
    return markdown(["θ", "from", "μ_0, μ_1, μ_2", "FWER, two false", "power, all false"], rows)


def student_table(df=4):
    p = np.array([0.01, 0.05, 0.2, 0.317, 0.5, 0.8, 1])
    z = ndtri(p / 2)
    ratio = (
        poch(df / 2, 0.5) / np.sqrt(df / 2) * np.exp(z**2 / 2) / (1 + z**2 / df) ** (df / 2 + 0.5)
    )
    return markdown(["p", *(f"{value:g}" for value in p)], [[f"g(p), df {df}", *ratio.tolist()]])


def bcg_cutoff_table():
    """The largest p-value that is rejected beside the two strong baseline-risk subgroups."""
    grid = np.arange(1, 3000) / 10_000
    families = "p1,p2,p3\n" + "".join(f"{p},8.376e-28,1.024e-24\n" for p in grid)
    rows = []
    for theta in (0.1, 0.2, 0.4):
        decided = mhtopt("decide", "--spec", spec("beta", theta), stdin=families)
        cutoff = max(row["p1"] for row in decided if row["p1_reject"])
        rows.append(
            [f"Beta({theta}, 1)", f"{cutoff:.4f}", "rejected" if cutoff > 0.0942 else "kept"]
        )
    return markdown(["policy for", "rejects the third up to", "p = 0.094 is"], rows)


def worst_case_table():
    settings = {
        "one-sided normal, θ = 2": spec("normal", 2, sides=1),
        "Beta(0.4, 1)": spec("beta", 0.4),
        "t(4)": config("factor-zoo"),
    }
    truth, rows = spec("normal", 3), []
    for name, path in settings.items():
        found = mhtopt("compare", path, "--truth", truth, "--method=hommel")
        rates = [pick(found, method=method, n_false=2)["fwer"] for method in ("optimal", "robust")]
        rows.append([name, mhtopt("solve", path)["worst_case_fwer"], *rates])
    headings = ["worst-case FWER", "FWER beside two effects of 3", "the same for `robust`"]
    return markdown(["policy for", *headings], rows)


def few_false_table():
    rows = []
    for label, keys in {
        "`false_nulls: all`": {},
        "`false_nulls: uniform`": {"false_nulls": "uniform"},
        "`guarantee: robust`": {"guarantee": "robust"},
        "Hommel": None,
    }.items():
        path = spec("normal", 2, sides=1, **keys or {})
        method = ["--method=hommel"] if keys is None else []
        decided = mhtopt("decide", *(method or ["--spec", path]), "--p", 0.001, 0.9, 0.95)
        found = mhtopt("simulate", path, "--k=12", *method)
        powers = [pick(found, n_false=count)["power"] for count in (1, 12)]
        rows.append([label, sum(row["reject"] for row in decided), *powers])
    headings = ["rejections at (0.001, 0.9, 0.95)", "power, 1 of 12 false", "power, 12 of 12 false"]
    return markdown(["policy", *headings], rows)


def draw_power():
    """The default policy against Hommel's and Holm's methods, as the family grows."""
    sizes = [2, 4, 6, 8, 12, 18, 24, 36, 50]
    sweep = "--sweep=k=" + ",".join(map(str, sizes))
    rows = mhtopt("compare", "default", sweep, "--method=hommel,holm", "--n=20000")
    cases = {
        "All nulls false": lambda k: k,
        "Half of them false": lambda k: k // 2,
        "One false": lambda k: 1,
    }
    looks = {
        "robust": ("mhtopt's default", {"color": "#0072B2", "marker": "s", "lw": 2.6}),
        "hommel": ("Hommel", {"color": "black", "marker": "^", "lw": 1.2}),
        "holm": ("Holm", {"color": "#D55E00", "marker": "o", "lw": 1.2, "ls": "--"}),
    }
    figure = Figure(figsize=(9, 3.7), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    for axes, (title, count) in zip(panels, cases.items(), strict=True):
        for method, (label, look) in looks.items():
            power = [pick(rows, k=k, method=method, n_false=count(k))["power"] for k in sizes]
            axes.plot(sizes, power, label=label, markersize=4, **look)
        axes.set(xlim=(0, 52), ylim=(0, 0.75), xlabel="hypotheses in the family")
        axes.set_title(title, fontsize=10, fontweight="bold")
        axes.grid(color="#EBEBEB")
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("share of real effects found")
    panels[0].legend(frameon=False, loc="lower left")
    figure.suptitle(
        "Power at FWER 0.05: independent two-sided z tests, effects of 2.5", fontsize=11
    )
    figure.savefig(FIGURES / "power.png", dpi=110)


def rewrite(page, tables):
    """Put each table between its two comments."""
    for name, table in tables.items():
        before, mark, rest = page.partition(f"<!-- table: {name} -->")
        _, end, after = rest.partition("<!-- end -->")
        if not end:
            sys.exit(f"{PAGE} has no place for the table `{name}`; restore its two comments")
        page = f"{before}{mark}\n\n{table}\n\n{end}{after}"
    return page


def main():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        os.environ["MHTOPT_CACHE_DIR"] = str(Path(folder) / "cache")
        tables = {
            "published": published_table(run_studies()),
            "bcg": bcg_table(),
            "factors": factors_table(),
            "printed-f1": printed_f1_table(),
            "slack": slack_table(),
            "multipliers": multipliers_table(),
            "student": student_table(),
            "bcg-cutoff": bcg_cutoff_table(),
            "worst-case": worst_case_table(),
            "few-false": few_false_table(),
        }
        draw_power()
    PAGE.write_text(rewrite(PAGE.read_text("utf-8"), tables), "utf-8")
    print(f"rewrote {PAGE.relative_to(ROOT)} and {FIGURES.relative_to(ROOT)}/")


if __name__ == "__main__":
    main()
