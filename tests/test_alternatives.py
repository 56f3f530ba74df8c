import itertools

import numpy as np
import oracles
import pytest
from scipy import integrate, stats

from mhtopt import Spec
from mhtopt.alternatives import SmoothAlternative, gauss
from mhtopt.solver.sampling import quantiles
from mhtopt.spec import alternative_of

EFFECTS = [
    {"family": "normal", "theta": 2, "sides": 1},
    {"family": "normal", "theta": 2.5},
    {"family": "truncated-normal", "theta": 1.5, "bound": 2},
    {"family": "truncated-normal", "theta": 8},
    {"family": "beta", "theta": 0.3},
    {"family": "student-t", "df": 4},
    {"family": "noncentral-t", "theta": 3, "df": 5},
    {"family": "noncentral-t", "theta": 2, "df": 1, "sides": 1},
    {"family": "table", "points": [[0.01, 12], [0.1, 2], [0.5, 0.5], [0.9, 0]]},
]
P = np.array([1e-6, 0.001, 0.05, 0.3, 0.7, 0.99])


def law(alpha=0.05, **effect):
    return alternative_of(Spec(alternative=effect, alpha=alpha))


@pytest.fixture(params=EFFECTS, ids=lambda effect: effect["family"])
def alternative(request):
    return law(**request.param)


def test_density_integrates_to_the_cdf(alternative):
    def density_of_log_p(log_p):
        return np.exp(alternative.log_density(np.array(np.exp(log_p))) + log_p)

    for low, high in itertools.pairwise(P):
        area, _ = integrate.quad(
            density_of_log_p, np.log(low), np.log(high), epsabs=1e-9, limit=200
        )
        assert np.diff(alternative.cdf(np.array([low, high])))[0] == pytest.approx(area, abs=1e-7)
    assert alternative.cdf(np.array([1.0]))[0] == pytest.approx(1, abs=1e-7)


def test_raw_statistics_follow_the_cdf(alternative):
    rng = np.random.default_rng(0)
    p = alternative.false_p(rng.normal(size=200_000), rng)
    assert np.mean(p[:, None] <= P, axis=0) == pytest.approx(alternative.cdf(P), abs=0.005)
    assert stats.kstest(alternative.null_p(rng.normal(size=20_000)), "uniform").pvalue > 0.001


def test_the_solvers_quantiles_invert_the_cdf(alternative):
    x = np.linspace(0.001, 0.999, 999)
    assert alternative.cdf(quantiles(alternative)(x)) == pytest.approx(x, abs=2e-6)


def test_the_ends_are_finite_and_the_envelope_never_rises(alternative):
    p = np.concatenate([[0, 1e-300], np.geomspace(1e-12, 1, 2000)])
    assert np.isfinite(alternative.log_density(p)).all()
    assert np.diff(alternative.log_envelope(p)).max() <= 1e-12


@pytest.mark.parametrize("effect", [e for e in EFFECTS if isinstance(law(**e), SmoothAlternative)])
def test_crossing_inverts_the_density(effect):
    alternative = law(**effect)
    assert alternative.crossing(alternative.log_density(P[1:])) == pytest.approx(P[1:], rel=1e-5)


@pytest.mark.parametrize("sides", [1, 2])
def test_densities_match_scipy(sides):
    normal = law(family="normal", theta=2, sides=sides)
    assert np.exp(normal.log_density(P)) == pytest.approx(oracles.normal_density(P, 2, sides))
    t = stats.t.isf(P / sides, 7)
    shifted = stats.nct.pdf(t, 7, 2.5) + (sides - 1) * stats.nct.pdf(-t, 7, 2.5)
    t_test = law(family="noncentral-t", theta=2.5, df=7, sides=sides)
    assert np.exp(t_test.log_density(P)) == pytest.approx(shifted / sides / stats.t.pdf(t, 7), 1e-6)


def test_a_t_test_with_many_degrees_of_freedom_is_a_z_test():
    t_test, z_test = law(family="noncentral-t", theta=3, df=1e6), law(family="normal", theta=3)
    assert t_test.log_density(P) == pytest.approx(z_test.log_density(P), abs=1e-3)


def test_student_envelope_is_the_slope_of_the_least_concave_majorant():
    student = law(family="student-t", df=4)
    p = np.linspace(0.001, 0.999, 5000)
    steepest_needed = np.min((1 - student.cdf(p)) / (1 - p))
    assert np.exp(student.log_envelope(np.array([0.5, 1.0]))) == pytest.approx(steepest_needed)


@pytest.mark.parametrize(
    "effect",
    [
        {"family": "normal", "sides": 1},
        {"family": "mixture-normal"},
        {"family": "beta"},
        {"family": "noncentral-t", "df": 9},
    ],
)
@pytest.mark.parametrize(("alpha", "power"), [(0.05, 0.8), (0.2, 0.21), (1e-4, 0.95)])
def test_power_is_that_of_one_unadjusted_test(effect, alpha, power):
    assert law(alpha, **effect, power=power).cdf(np.array(alpha)) == pytest.approx(power, abs=1e-7)


def test_few_and_many_values_get_the_same_z():
    p = np.geomspace(1e-300, 1, 1000)
    few = np.concatenate([gauss.z_value(part, 1) for part in np.split(p, 10)])
    assert few == pytest.approx(gauss.z_value(p, 1), rel=1e-14)
