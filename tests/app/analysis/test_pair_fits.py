"""What is said of a pair's copulas, margins and study, on one shared fit."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from app.analysis import pair_margins
from app.analysis.pair import Pair
from app.analysis.pair_copulas import Copulas, cautions, copula_verdict
from app.analysis.pair_study import StudyOptions, study_case, study_verdict
from core.copulas.copula import FAMILIES
from core.risk.dependence import fit_dependence
from core.volatility import diagnostics
from tests.app.steps import walks

RETURNS = walks("B", 261).pct_change()[1:]
PAIR = Pair(RETURNS[["A"]].assign(B=RETURNS["A"] + RETURNS["B"]), [], None, [], ())


@pytest.fixture(scope="module")
def fits():
    return fit_dependence(PAIR.returns, 1)


def test_a_copula_is_named_only_if_its_bic_beats_independence(fits):
    best = Copulas(fits, "msm").fit()
    assert best.family == fits.rankings["msm"].index[0]
    assert f"the {FAMILIES[best.family].title} copula fits best" in copula_verdict(best)
    assert "better than independence" in copula_verdict(replace(best, bic=0.1))


def test_a_tail_with_under_five_dates_is_left_to_the_copula(fits):
    found = Copulas(fits, "garch").by_depth("clayton")
    assert list(found["returns"].dropna().index) == ["Worst 10%", "Worst 5%", "Best 10%", "Best 5%"]
    theta = fits.rankings["garch"]["fit"]["clayton"].params["theta"]
    assert found["picked"]["Worst, in the limit"] == approx(2 ** (-1 / theta))
    assert found["picked"]["Best, in the limit"] == 0


def test_a_series_that_often_stands_still_is_a_caution(fits):
    def said(still):
        returns = PAIR.returns.copy()
        returns.iloc[:still, 1] = 0
        return " ".join(cautions(replace(PAIR, returns=returns), fits))

    assert "unchanged" not in said(26)
    assert "B is unchanged on 10% of the dates" in said(27)
    failed = replace(fits, msm=fits.msm | {"A": replace(fits.msm["A"], converged=False)})
    assert "The MSM fit of A did not converge." in cautions(PAIR, failed)


def test_the_margin_with_the_higher_likelihood_fits_better(fits):
    for lead, said in ((-3, "worse"), (3, "better")):
        garch = {"A": replace(fits.garch["A"], loglik=fits.msm["A"].loglik - lead)}
        verdict = pair_margins.margin_verdict(replace(fits, garch=garch), "A")
        assert f"MSM(1) fits {said} than a normal GARCH, by 3.0" in verdict
    labels = [pair_margins.component_label(spell, PAIR) for spell in (2.34, 259, 260)]
    assert labels == ["2.3 days", "259 days", "hardly flips"]


def test_each_series_is_diagnosed_once(services, fits, monkeypatch):
    first = pair_margins.residual_tests(fits, "A")
    monkeypatch.setattr(diagnostics, "hurst", lambda _: pytest.fail("Diagnosed again"))
    assert pair_margins.residual_tests(fits, "A").equals(first)
    assert pair_margins.diagnostics(fits.returns["A"])["p_value"].equals(first["p_value"])


def test_half_of_a_short_sample_is_tested_and_500_of_a_long_one():
    case = study_case(PAIR, StudyOptions(0.01, 1, 1.25))
    assert (case.tested, case.weights, case.is_too_short) == (130, [1.25, -0.25], True)
    long = replace(PAIR, returns=pd.DataFrame(np.zeros((1635, 2))))
    case = study_case(long, StudyOptions(0.01, 1))
    assert (case.window, case.expected, case.is_too_short) == (1135, 5, False)


def test_a_model_passes_only_if_no_test_rejects_it():
    columns = ["title", "kupiec", "independence", "conditional_coverage", "quantile"]
    rows = [["One", 0.05, 0.5, 0.5, 2], ["Two", 0.5, 0.049, 0.5, 1]]
    table = pd.DataFrame(rows, ["one", "two"], columns)
    assert "by 1 of the 2. The lowest loss is that of Two." in study_verdict(table)
    assert "by none of the 1." in study_verdict(table[1:])
