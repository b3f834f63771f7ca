import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, stats

from core.crash import fit_laws
from core.crash.distributions import DISTRIBUTIONS, Distribution, divergence, fit_distribution
from core.crash.survival import durations, speeds, summary
from core.errors import InputError
from validation.crash import DIVERGENCES, TABLE_5, TABLE_7, speed_quartiles


def table_of(times, ended):
    columns = dict.fromkeys(
        ["first_passage", "time_to_crash", "recovery_time"], np.array(times, float)
    )
    rates = dict.fromkeys(
        ["crash_speed", "recovery_speed"], np.where(ended, 1 / np.maximum(times, 1), np.nan)
    )
    return pd.DataFrame(columns | rates | dict.fromkeys(["crashed", "recovered"], ended))


def censored_sample():
    random = np.random.default_rng(3)
    times, limits = np.ceil(random.lognormal(4, 1.2, 400)), random.integers(100, 390, 400)
    return np.minimum(times, limits), times <= limits


def in_scipy(distribution):
    first, *rest = distribution.parameters.values()
    return {
        "exponential": lambda: stats.expon(scale=first),
        "weibull": lambda: stats.weibull_min(*rest, scale=first),
        "lognormal": lambda: stats.lognorm(*rest, scale=np.exp(first)),
        "extreme_value": lambda: stats.gumbel_l(first, *rest),
    }[distribution.name]()


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_fits_and_figures_agree_with_scipy(name):
    times, ended = censored_sample()
    distribution, loglik = fit_distribution(
        durations(table_of(times, ended), "time_to_crash"), name
    )
    ours, data = in_scipy(distribution), stats.CensoredData.right_censored(times, ~ended)
    theirs = ours.dist(*ours.dist.fit(data, **({} if name == "extreme_value" else {"floc": 0})))
    assert ours.ppf([0.5, 0.9]) == approx(theirs.ppf([0.5, 0.9]), rel=1e-3)
    assert loglik == approx(ours.logpdf(times[ended]).sum() + ours.logsf(times[~ended]).sum())
    figures = [*ours.ppf([0.25, 0.5, 0.75]), ours.mean(), ours.std()]
    assert list(distribution.describe().values())[:5] == approx(figures)
    assert distribution.below_zero == approx(ours.cdf(0))
    grid = np.geomspace(1e-5, 1e-3, 4000)
    mass = np.trapezoid(distribution.speed_density(grid, 0.005), grid)
    assert mass == approx(ours.cdf(500) - ours.cdf(5), rel=1e-4)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_fits_to_speeds_agree_with_scipy(name):
    times, ended = censored_sample()
    sample = speeds(durations(table_of(times, ended), "time_to_crash"), 50)
    distribution, loglik = fit_distribution(sample, name)
    ours, data = in_scipy(distribution), stats.CensoredData.left_censored(50 / times, ~ended)
    theirs = ours.dist(*ours.dist.fit(data, **({} if name == "extreme_value" else {"floc": 0})))
    assert ours.ppf([0.5, 0.9]) == approx(theirs.ppf([0.5, 0.9]), rel=1e-3)
    seen, slower = 50 / times[ended], 50 / times[~ended]
    assert loglik == approx(ours.logpdf(seen).sum() + ours.logcdf(slower).sum())


def test_a_lognormal_speed_mirrors_its_time():
    table = table_of(*censored_sample())
    time, speed = (
        fit_laws(table, each)["parameters"]["lognormal"]
        for each in ("time_to_crash", "crash_speed")
    )
    assert (speed["mu"], speed["sigma"]) == approx((-time["mu"], time["sigma"]), rel=1e-5)


@pytest.mark.parametrize("level", TABLE_7)
def test_the_speeds_of_table_7_follow_from_the_times(level):
    assert speed_quartiles(level) == approx(TABLE_7[level], rel=0.025)


def test_the_true_distribution_ranks_first():
    ranking = fit_laws(table_of(*censored_sample()))
    assert ranking.index[0] == ranking["bic"].idxmin() == "lognormal"
    sizes = ranking["parameters"].map(len)
    assert list(ranking["aic"]) == approx(list(2 * sizes - 2 * ranking["loglik"]))
    assert list(ranking["bic"] - ranking["aic"]) == approx(list(sizes * (np.log(400) - 2)))


def test_fits_survive_heavy_censoring_and_spells_of_no_length():
    times = [0, 0, 1, 1, 1, 1, 2, *[389] * 3000]
    ranking = fit_laws(table_of(times, [False] * 2 + [True] * 5 + [False] * 3000), "recovery_time")
    assert np.isfinite(ranking[["loglik", "median", "asymmetry"]]).all(axis=None)


def test_kaplan_meier_agrees_with_scipy():
    times, ended = censored_sample()
    spells = durations(table_of(times, ended), "first_passage")
    theirs = stats.ecdf(stats.CensoredData.right_censored(times, ~ended)).sf
    assert spells.survival().to_numpy() == approx(theirs.evaluate(spells.times))


def test_the_summary_and_the_gap_by_hand():
    table = table_of([1, 2, 6, 9, 9], [True, True, True, False, False])
    row = summary(table).loc["time_to_crash"]
    assert list(row[["censoring", "overall_median", "median", "mean"]]) == approx([0.4, 6, 2, 3])
    assert row["asymmetry"] == approx(3 / np.sqrt(7))
    slower = durations(table_of([3, 9], [True, False]), "time_to_crash")
    assert durations(table, "time_to_crash").gap(slower) == approx(0.4)


def test_the_papers_tables_follow_from_its_parameters():
    for distribution, printed in TABLE_5.values():
        assert list(distribution.describe().values()) == approx(printed, rel=1e-3, abs=1e-3)
    for real, *models in DIVERGENCES.values():
        for distribution, printed in models:
            assert divergence(distribution, real) == approx(printed, abs=2e-4)
    assert Distribution("extreme_value", 150.692, 171.3742).below_zero == approx(1 / 3, abs=0.01)


@pytest.mark.parametrize(
    ("distribution", "reference"),
    [
        (Distribution("lognormal", 4, 1.5), Distribution("weibull", 4.5, 1.4)),
        (Distribution("weibull", 3, 0.6), Distribution("exponential", 4, 1)),
        (Distribution("extreme_value", 99, 130), Distribution("extreme_value", 151, 171)),
    ],
)
def test_divergence_against_quadrature(distribution, reference):
    p, q = in_scipy(distribution), in_scipy(reference)
    nats = integrate.quad(lambda u: p.logpdf(x := p.ppf(u)) - q.logpdf(x), 0, 1, epsabs=1e-5)[0]
    assert divergence(distribution, reference) == approx(nats / np.log(2), rel=1e-3)


@pytest.mark.parametrize(
    ("table", "measure", "message"),
    [
        (table_of([9] * 20, [False] * 20), "first_passage", "and has 0"),
        (table_of([1] * 20, [True] * 20), "first_passage", "all alike"),
        (table_of([1], [True]), "speed", "must be one of .*crash_speed"),
        (pd.DataFrame({"a": [1]}), "first_passage", "that crash_times returns"),
    ],
)
def test_bad_input_is_named(table, measure, message):
    with pytest.raises(InputError, match=message):
        fit_laws(table, measure)
