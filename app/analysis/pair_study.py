"""The setting and the verdict of Segnon and Trede's (2017) comparison of 22 models on a pair."""

from concurrent.futures import Executor
from dataclasses import dataclass

import pandas as pd

from app.analysis.pair import Pair
from core.errors import InputError
from core.risk.scorecard import FEWEST_EXPECTED, SIGNIFICANCE
from core.risk.study import CopulaStudy, copula_study
from core.volatility.msm.fit import FEWEST_RETURNS
from core.work import Progress

DEPENDENCE_REFIT = 21
_TESTED = 500
_COVERAGE_TESTS = ["kupiec", "independence", "conditional_coverage"]


@dataclass(frozen=True)
class StudyOptions:
    tail: float
    k: int
    weight: float = 0.5  # of the first; the second has the rest
    tested: int | None = None  # None is the paper's 500, or half of a short sample
    dependence_refit: int = DEPENDENCE_REFIT


@dataclass(frozen=True)
class StudyCase:
    """All that the study depends on."""

    returns: pd.DataFrame
    weights: list[float]
    tail: float
    window: int
    k: int
    dependence_refit: int

    @property
    def tested(self) -> int:
        return len(self.returns) - self.window

    @property
    def expected(self) -> float:
        """The exceedances of a right model."""
        return self.tested * self.tail

    @property
    def is_too_short(self) -> bool:
        """To fail any model."""
        return self.expected < FEWEST_EXPECTED


def study_case(pair: Pair, options: StudyOptions) -> StudyCase:
    count = len(pair.returns)
    if (window := count - (options.tested or min(_TESTED, count // 2))) < FEWEST_RETURNS:
        raise InputError(
            f"Of {count:,} returns at most {count - FEWEST_RETURNS:,} can be tested, "
            f"since a window needs {FEWEST_RETURNS}."
        )
    weights, refit = [options.weight, 1 - options.weight], options.dependence_refit
    return StudyCase(pair.returns, weights, options.tail, window, options.k, refit)


def run_study(
    case: StudyCase, executor: Executor | None = None, progress: Progress | None = None
) -> CopulaStudy:
    return copula_study(
        case.returns,
        case.weights,
        case.tail,
        case.window,
        case.k,
        dependence_refit=case.dependence_refit,
        executor=executor,
        progress=progress,
    )


def best_model(table: pd.DataFrame) -> str:
    return str(table["quantile"].idxmin())


def study_verdict(table: pd.DataFrame) -> str:
    passing = (table[_COVERAGE_TESTS].min(axis=1) >= SIGNIFICANCE).sum()
    return (
        f"All three tests are passed by {passing or 'none'} of the {len(table)}. The lowest "
        f"loss is that of {table['title'][best_model(table)]}."
    )
