from decimal import Decimal, localcontext
from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from scipy.special import expit

from core.copulas import fit_copula, make_copula, rank_copulas
from core.copulas.copula import FAMILIES
from core.copulas.quadrature import integrate
from core.errors import InputError

# As strong as between the paper's two indices; and weak or negative.
STRONG = {
    "gaussian": {"rho": 0.94},
    "student": {"rho": 0.94, "nu": 7.3},
    "plackett": {"theta": 80},
    "clayton": {"theta": 4.3},
    "rotated_clayton": {"theta": 4.9},
    "sjc": {"tau_upper": 0.72, "tau_lower": 0.84},
    "frank": {"theta": 17},
    "gumbel": {"theta": 4.5},
    "rotated_gumbel": {"theta": 4.2},
}
WEAK = [
    ("student", {"rho": -0.5, "nu": 3}),
    ("plackett", {"theta": 0.1}),
    ("clayton", {"theta": 0.3}),
    ("sjc", {"tau_upper": 0.4, "tau_lower": 0.1}),
    ("frank", {"theta": -6}),
    ("gumbel", {"theta": 1.2}),
]
CASES = [make_copula(family, **params) for family, params in [*STRONG.items(), *WEAK]]
every_case = pytest.mark.parametrize("copula", CASES, ids=lambda each: each.family)
MIDDLE = np.array(list(product([0.03, 0.3, 0.55, 0.96], repeat=2)))
EXTREMES = np.array(list(product([1e-30, 1e-12, 1e-5, 0.4, 1 - 1e-5, 1 - 1e-15], repeat=2)))
MATRIX = np.array([[1, 0.8, -0.2, 0.3], [0.8, 1, 0, 0.5], [-0.2, 0, 1, 0.4], [0.3, 0.5, 0.4, 1]])


def textbook(family, u, v, *params):
    """The distribution functions as they are printed, for numbers with many digits."""
    theta, log2 = params[0], Decimal(2).ln()

    def joe_clayton(u, v, upper, lower):
        kappa, gamma = log2 / (2 - upper).ln(), -log2 / lower.ln()
        both = sum((1 - (1 - each) ** kappa) ** -gamma for each in (u, v)) - 1
        return 1 - (1 - both ** (-1 / gamma)) ** (1 / kappa)

    if family.startswith("rotated_"):
        return u + v - 1 + textbook(family[8:], 1 - u, 1 - v, theta)
    if family == "sjc":
        return (
            joe_clayton(u, v, *params) + u + v - 1 + joe_clayton(1 - u, 1 - v, *params[::-1])
        ) / 2
    if family == "clayton":
        return (u**-theta + v**-theta - 1) ** (-1 / theta)
    if family == "gumbel":
        return (-(((-u.ln()) ** theta + (-v.ln()) ** theta) ** (1 / theta))).exp()
    if family == "frank":
        first, second, whole = (1 - (-theta * each).exp() for each in (u, v, 1))
        return -(1 - first * second / whole).ln() / theta
    total = 1 + (theta - 1) * (u + v)
    return (total - (total**2 - 4 * theta * (theta - 1) * u * v).sqrt()) / (2 * (theta - 1))


@pytest.mark.parametrize("copula", [c for c in CASES if "rho" not in c.params], ids=str)
def test_the_printed_formulas_and_their_derivatives_in_many_digits(copula):
    points = [(0.3, 0.55), (1e-12, 3e-12), (1 - 1e-12, 1 - 3e-12), (1e-6, 0.9)]
    with localcontext(prec=120):
        step, params = Decimal("1e-28"), [Decimal(each) for each in copula.values]
        for point in points:
            u, v = map(Decimal, point)
            (here, up), (right, both) = (
                [textbook(copula.family, u + a, v + b, *params) for b in (0, step)]
                for a in (0, step)
            )
            assert copula.cdf(point) == approx(float(here), rel=1e-6, abs=1e-27)
            assert copula.conditional(point) == approx(float((right - here) / step), abs=1e-12)
            density = (both - right - up + here) / step**2
            assert copula.log_density(point) == approx(float(density.ln()), abs=1e-8)


def test_the_elliptical_ones_are_scipys():
    for family, distribution, joint, extra in (
        ("gaussian", stats.norm, stats.multivariate_normal, {}),
        (
            "student",
            stats.t(5),
            lambda _, matrix: stats.multivariate_t(_, matrix, 5, seed=0),
            {"nu": 5},
        ),
    ):
        many = make_copula(family, "ABCD", rho=MATRIX, **extra)
        scores = distribution.ppf(points := MIDDLE.reshape(-1, 4))
        expected = joint(None, MATRIX).logpdf(scores) - distribution.logpdf(scores).sum(axis=1)
        assert many.log_density(points) == approx(expected)
        expected = joint(None, MATRIX[:2, :2]).cdf(distribution.ppf(MIDDLE))
        assert many.pair("A", "B").cdf(MIDDLE) == approx(expected, abs=3e-4)
        assert many.pair("B", "D").cdf([0.5, 0.5]) == approx(1 / 3, abs=1e-10)  # Sheppard


@every_case
def test_the_density_integrates_to_the_conditional_and_so_to_one(copula):
    odds, step = np.linspace(-22, 22, 4401, retstep=True)
    v = expit(odds)
    for u in (1e-4, 0.3, 0.999):
        masses = step * v * (1 - v) * copula.density(np.c_[np.full_like(v, u), v])
        assert masses.sum() == approx(1, abs=1e-5)
        below = masses.cumsum() - masses / 2
        assert below == approx(copula.conditional(np.c_[np.full_like(v, u), v]), abs=3e-4)
    nudge = np.array([1e-5, 0])
    slopes = (copula.cdf(MIDDLE + nudge) - copula.cdf(MIDDLE - nudge)) / 2e-5
    assert slopes == approx(copula.conditional(MIDDLE), abs=1e-5)


@every_case
def test_draws_follow_the_distribution_and_give_the_parameters_back(copula):
    drawn = copula.sample(10_000, seed=1).to_numpy()
    for uniform in (*drawn.T, copula.conditional(drawn), copula.conditional(drawn[:, ::-1])):
        assert stats.kstest(uniform, "uniform").pvalue > 0.001
    assert (drawn[:, None] <= MIDDLE).all(axis=2).mean(axis=0) == approx(
        copula.cdf(MIDDLE), abs=0.015
    )
    fit = fit_copula(drawn[:4000], copula.family)
    assert 0 <= fit.loglik - copula.log_density(drawn[:4000]).sum() < 7  # half a chi-squared
    assert fit.aic == approx(2 * len(fit.params) - 2 * fit.loglik)
    assert fit.bic == approx(np.log(4000) * len(fit.params) - 2 * fit.loglik)


@every_case
def test_tail_dependence_is_the_limit(copula):
    lower = copula.conditional([1e-60, 1e-60]) * 2  # by l'Hopital's rule
    upper = (1 - copula.conditional([1 - 1e-15, 1 - 1e-15])) * 2
    slack = 0.3 if copula.family == "gaussian" else 0.01  # whose limit is reached very slowly
    assert copula.tail_dependence == approx((lower, upper), abs=slack)


@pytest.mark.parametrize("family", FAMILIES)
def test_nothing_overflows_at_the_edges_of_the_square_or_of_the_parameters(family):
    bounds = FAMILIES[family].bounds
    for values in [STRONG[family].values(), *product(*bounds.values())]:
        copula = make_copula(family, **dict(zip(bounds, values, strict=True)))
        assert np.isfinite(copula.log_density(EXTREMES)).all()
        for figures in (copula.conditional(EXTREMES), copula.cdf(EXTREMES)):
            assert (np.diff(figures.reshape(6, 6)) >= -1e-9).all()
        near = np.array([[0.002, 0.002], [0.998, 0.998], [0.002, 0.998]])
        ends = [copula.cdf(near + nudge * np.eye(2)[0]) for nudge in (-1e-8, 1e-8)]
        assert copula.conditional(near) == approx((ends[1] - ends[0]) / 2e-8, abs=1e-3)
        assert copula.cdf(near[1]) >= copula.cdf(near[2]) + 0.994 - 1e-9
        assert copula.cdf([[0, 0.3], [1, 0.3], [1, 1]]) == approx([0, 0.3, 1])
        assert stats.kstest(copula.sample(500)[1], "uniform").pvalue > 0.001


@pytest.mark.parametrize("family", ["clayton", "rotated_gumbel", "frank"])
def test_an_archimedean_density_integrates_to_that_of_one_series_fewer(family):
    odds, step = np.linspace(-25, 25, 2001, retstep=True)
    last = expit(odds)
    for count in (3, 6):
        fewer, point = make_copula(family, range(count - 1), theta=2.5), MIDDLE[1:, 1][: count - 1]
        many = make_copula(family, range(count), theta=2.5)
        densities = many.density(np.c_[np.tile(point, (len(last), 1)), last])
        assert step * (last * (1 - last)) @ densities == approx(fewer.density(point), rel=1e-6)
    assert fit_copula(many.sample(1000), family).params["theta"] == approx(2.5, rel=0.08)


def test_a_student_copula_of_many_series_is_found_again():
    truth = make_copula("student", "ABCD", rho=MATRIX, nu=5)
    ranking = rank_copulas(drawn := truth.sample(2000, seed=3))
    fit = ranking["fit"].iloc[0]
    assert ranking.index[:2].tolist() == ["student", "gaussian"]
    assert len(ranking) == 7
    assert fit.correlation.to_numpy() == approx(MATRIX, abs=0.05)
    assert fit.params[["rho[A, B]", "nu"]].tolist() == approx([0.8, 5], rel=0.15)
    assert fit.aic == approx(14 - 2 * fit.loglik)
    for i, j, nudge in product(range(4), range(4), (-1e-3, 1e-3)):  # it is the maximum
        if i < j:
            moved = fit.correlation.to_numpy().copy()
            moved[[i, j], [j, i]] += nudge
            other = make_copula("student", "ABCD", rho=moved, nu=fit.params["nu"])
            assert other.log_density(drawn).sum() < fit.loglik


def test_families_without_negative_dependence_end_at_independence():
    ranking = rank_copulas(make_copula("gaussian", rho=-0.6).sample(500))
    assert ranking["loglik"][["clayton", "rotated_gumbel"]].tolist() == approx([0, 0], abs=0.01)
    assert ranking["fit"]["frank"].params["theta"] < -3
    assert ranking["fit"]["plackett"].params["theta"] < 0.3


def test_quadrature_finds_a_step():
    steps = np.array([0.001, 1 / 3, 0.9])
    found = integrate(lambda x, rows: 1.0 * (x < steps[rows]), np.tile([0.0, 1], (3, 1)), 1e-9)
    assert found == approx(steps, abs=1e-8)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda u: fit_copula(u, "normal"), "no copula 'normal': choose from gaussian"),
        (lambda u: fit_copula(u.assign(B=u["A"]), "student"), "'A' and 'B' are perfectly dep"),
        (lambda u: fit_copula(u.assign(B=1 - u["A"] ** 3), "frank"), "perfectly dependent"),
        (lambda u: fit_copula(u.assign(B=0.5), "gumbel"), "'B' never changes"),
        (lambda u: fit_copula(u.assign(C=u["A"][::-1].to_numpy()), "sjc"), "two series, not 3"),
        (
            lambda u: fit_copula(u.assign(C=stats.norm.cdf(stats.norm.ppf(u).sum(1))), "student"),
            "'C' is perfectly dependent on the others",
        ),
        (lambda u: fit_copula(u.rank(pct=True), "frank"), "strictly between 0 and 1, and one is 1"),
        (lambda u: fit_copula(u[:5], "frank"), "at least 10 full rows, and there are 5"),
        (lambda u: fit_copula(u["A"], "frank"), "at least two columns"),
        (lambda u: fit_copula(u.assign(B="x"), "frank"), "table of numbers"),
        (lambda u: fit_copula(3, "frank"), "must be a table"),
        (lambda u: make_copula("gumbel", theta=0.5), "theta must lie from 1 to 250"),
        (lambda u: make_copula("frank", "ABC", theta=-1), "theta must lie from 0"),
        (lambda u: make_copula("student", rho=0.5), "takes rho and nu"),
        (lambda u: make_copula("gaussian", "ABC", rho=np.ones((3, 3))), "of full rank"),
        (lambda u: make_copula("frank", "ABC", theta=1).cdf([0.5] * 3), "for two series"),
        (lambda u: CASES[0].density([0.5] * 3), "needs 2 uniforms"),
        (lambda u: CASES[0].cdf([0.5, np.nan]), "one is nan"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call(pd.DataFrame(np.random.default_rng(0).random((50, 2)), columns=["A", "B"]))
