"""Mean-variance portfolios."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from . import _core
from ._arrays import MatrixLike, Rows, Vector, constraints, matrix, optional_view, vector, view
from ._labels import Axis, Labelled, labelled, without_na
from ._options import Options
from ._results import Frontier, PortfolioResult, from_core, warn_unless_optimal
from ._scalars import count, number, switch
from ._series import by_ticker, to_returns
from ._solvers import matched_start

if TYPE_CHECKING:
    from typing_extensions import Unpack

ByAsset: TypeAlias = ArrayLike | Mapping[Any, float]
Sectors: TypeAlias = ArrayLike | Mapping[Any, Hashable]
SectorLimits: TypeAlias = Mapping[Any, float | tuple[float | None, float | None] | None]


def _moments(given: dict[str, Any], assets: Axis) -> tuple[dict[str, Any], int, list[str]]:
    """The library's fields for the data, the number of assets, and notes on the reading."""
    returns, mean, covariance = given["returns"], given["mean"], given["covariance"]
    if (mean is None) != (covariance is None) or (returns is None) == (mean is None):
        raise ValueError("give either returns, or both mean and covariance")
    if returns is not None:
        returns, size, notes = to_returns(returns, given["values"], given["keep"], assets)
        return {"returns": returns, "mean": None, "covariance": None}, size, notes
    covariance = assets.rows(assets.columns(covariance, "covariance"), "covariance")
    mean = vector(assets.entries(mean, "mean"), "mean")
    fields = {"returns": None, "mean": mean, "covariance": view(matrix(covariance, "covariance"))}
    return fields, len(mean), []


def _ranges(limits: Any) -> dict[Hashable, Vector]:
    """Each sector's least and greatest share. None, or an empty cell of a frame, is no limit."""
    table = labelled(limits, "sector_limits")
    if isinstance(table, Labelled) and table.axes[0] is not None:
        cells = table.values[:, 0] if table.values.shape[1:] == (1,) else table.values
        cells = np.where(cells != cells, np.array(None), cells)
        limits = dict(zip(table.axes[0], cells, strict=True))
    if not isinstance(limits, Mapping):
        raise ValueError(f"sector_limits must map sectors to their limits, not be {limits!r}")
    ranges = {}
    for sector, limit in limits.items():
        name = f"the limits of the sector {sector!r}"
        pair: Any = [None, limit] if np.ndim(limit) == 0 else list(limit)
        sides = vector(pair, name, 2)
        ranges[sector] = np.where([side is None for side in pair], [-np.inf, np.inf], sides)
        if np.isnan(ranges[sector]).any():
            raise ValueError(f"{name} must be a cap or a (least, most), not {limit!r}")
    return ranges


def _sector_rows(
    given: dict[str, Any], assets: Axis, size: int
) -> tuple[list[Vector], list[float]]:
    sectors, limits = given["sectors"], given["sector_limits"]
    if (sectors is None) != (limits is None):
        raise ValueError("give both sectors and sector_limits, or neither")
    if sectors is None:
        return [], []
    matched = assets.entries(sectors, "sectors", np.nan)
    cells = matched.values.reshape(-1) if isinstance(matched, Labelled) else matched
    members = without_na(np.fromiter(cells, object))
    if len(members) != size:
        raise ValueError(f"sectors must have {size} entries, but has {len(members)}")
    rows, sides = [], []
    for sector, pair in _ranges(limits).items():
        row = np.array([member == sector for member in members], dtype=np.float64)
        if not row.any():
            raise ValueError(f"sector_limits names {sector!r}, but no asset is in that sector")
        for sign, side in zip((-1, 1), pair, strict=True):
            if sign * side != np.inf:
                rows.append(sign * row)
                sides.append(sign * side)
    return rows, sides


def _limits(given: dict[str, Any], assets: Axis, size: int, notes: list[str]) -> dict[str, Any]:
    def by_asset(name: str, default: float) -> Vector:
        if given[name] is None:
            raise ValueError(f"{name} must be a number or have one for each asset, not None")
        values = by_ticker(given[name], name, assets, notes)
        return vector(assets.entries(values, name, default), name, size)

    rows, sides = constraints(given["A_ub"], given["b_ub"], ("A_ub", "b_ub"), size, assets)
    sector_rows, sector_sides = _sector_rows(given, assets, size)
    if sector_rows:
        own = [] if rows is None else [rows.toarray() if scipy.sparse.issparse(rows) else rows]
        rows, sides = np.vstack(own + sector_rows), np.concatenate([sides, sector_sides])
    max_weights = by_asset("max_weight", 1)
    return {
        "min_weights": by_asset("min_weight", 0),
        "max_weights": max_weights,
        "max_weight": max_weights.max(initial=0),
        "inequalities": optional_view(rows),
        "inequality_rhs": sides,
        "holdings": None if given["holdings"] is None else by_asset("holdings", 0),
    }


def _portfolios(given: dict[str, Any], points: int | None) -> list[PortfolioResult]:
    """`given` holds the arguments of `portfolio`."""
    assets = Axis()
    problem, size, notes = _moments(given, assets)
    problem |= _limits(given, assets, size, notes)
    for name in ("trading_cost", "risk_free", "periods_per_year"):
        problem[name] = number(given[name], name)
    for name in ("fully_invested", "max_sharpe", "shrink"):
        problem[name] = switch(given.get(name, False), name)
    min_return = given["min_return"]
    problem["min_return"] = None if min_return is None else number(min_return, "min_return")
    options = given["options"]
    results = []
    for fields in _core.portfolios(problem, points, matched_start(options, assets)):
        fields["notes"] = notes + fields["notes"]
        if points is None and fields["status"] == "optimal" and not fields["x"].any():
            fields["notes"].append(
                "holding nothing has the least variance; give fully_invested, max_sharpe or "
                "min_return"
            )
        results.append(from_core(PortfolioResult, fields, "portfolio", options, assets.names))
    warn_unless_optimal(results, stacklevel=4)
    return results


def portfolio(
    returns: MatrixLike | None = None,
    *,
    mean: ArrayLike | None = None,
    covariance: MatrixLike | None = None,
    values: Literal["auto", "prices", "returns"] = "auto",
    keep: Hashable | Sequence[Hashable] = (),
    periods_per_year: float = 1.0,
    shrink: bool = False,
    max_sharpe: bool = False,
    risk_free: float = 0.0,
    min_return: float | None = None,
    fully_invested: bool = False,
    min_weight: ByAsset = 0.0,
    max_weight: ByAsset = 1.0,
    sectors: Sectors | None = None,
    sector_limits: SectorLimits | None = None,
    A_ub: Rows | None = None,
    b_ub: ArrayLike | None = None,
    holdings: ByAsset | None = None,
    trading_cost: float = 0.0,
    **options: Unpack[Options],
) -> PortfolioResult:
    """The portfolio of least variance, or of the greatest Sharpe ratio, within some limits.

    Parameters
    ----------
    returns : Prices or returns, with a row for each period and a column for each asset. Periods in
        which some asset has no return are left out. The result's `notes` say what was assumed.
    mean, covariance : The moments themselves, in place of `returns`.
    values : Whether `returns` holds prices or returns. "auto" tells them apart.
    keep : Columns that are assets, whatever their names or values suggest.
    periods_per_year : Makes every return, variance and ratio yearly, whether given or reported.
    shrink : Use Ledoit and Wolf's estimate of the covariance.
    max_sharpe, risk_free : Maximise (return - risk_free) / volatility, fully invested.
    min_return : The least expected return.
    fully_invested : The weights sum to exactly 1, and not to at most 1.
    min_weight, max_weight : One bound for all assets, or one for each. Below 0 is a short position.
    sectors, sector_limits : Each asset's sector, and for some sectors a cap or a (least, most),
        either of which may be None.
    A_ub, b_ub : Further limits, A_ub @ weights <= b_ub.
    holdings, trading_cost : The present weights, and the cost of a unit of turnover from them. The
        cost is added to the variance, or with `max_sharpe` taken from the return.
    """
    return _portfolios(locals(), None)[0]


def efficient_frontier(
    returns: MatrixLike | None = None,
    *,
    mean: ArrayLike | None = None,
    covariance: MatrixLike | None = None,
    points: int = 50,
    values: Literal["auto", "prices", "returns"] = "auto",
    keep: Hashable | Sequence[Hashable] = (),
    periods_per_year: float = 1.0,
    shrink: bool = False,
    risk_free: float = 0.0,
    min_return: float | None = None,
    fully_invested: bool = False,
    min_weight: ByAsset = 0.0,
    max_weight: ByAsset = 1.0,
    sectors: Sectors | None = None,
    sector_limits: SectorLimits | None = None,
    A_ub: Rows | None = None,
    b_ub: ArrayLike | None = None,
    holdings: ByAsset | None = None,
    trading_cost: float = 0.0,
    **options: Unpack[Options],
) -> Frontier:
    """Portfolios at evenly spaced returns, from that of least variance to the highest reachable.

    The arguments are those of `portfolio`. The list ends early at the time limit, or if the first
    point is infeasible.
    """
    return Frontier(_portfolios(locals(), count(points, "points")))
