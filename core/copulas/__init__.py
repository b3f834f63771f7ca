"""How returns depend on each other, apart from how each is distributed."""

from core.copulas.copula import make_copula
from core.copulas.fit import fit_copula, rank_copulas

__all__ = ["fit_copula", "make_copula", "rank_copulas"]
