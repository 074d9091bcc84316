"""Every form of portfolio against CVXPY with Clarabel, and the tables that portfolios take."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog
from sklearn.covariance import ledoit_wolf
from sklearn.exceptions import ConvergenceWarning

from arpdc import efficient_frontier, portfolio

cp = pytest.importorskip("cvxpy")
pd = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")

ASSETS = 12
SECTORS = np.kron(np.eye(3), np.ones(4))
YEARLY = {"periods_per_year": 252, "risk_free": 0.02}
LIMITS = {
    "long": {},
    "capped": {"max_weight": 0.15},
    "short": {"min_weight": -0.2},
    "each": {"min_weight": np.tile([-0.1, 0, 0.02], 4), "max_weight": np.tile([0.1, 0.3], 6)},
    "sectors": {"A_ub": [SECTORS[2], -SECTORS[0]], "b_ub": [0.3, -0.4]},
    "costs": {"holdings": np.arange(12) / 66, "trading_cost": 0.004},
    "shrunk": {"shrink": True},
}
LIMITS["all"] = {key: value for form in LIMITS.values() for key, value in form.items()}


def market(periods=300, seed=0):
    rng = np.random.default_rng(seed)
    common = rng.normal(0, 0.006, (periods, 2)) @ rng.uniform(0, 1.5, (2, ASSETS))
    returns = common + rng.normal(0, np.linspace(0.005, 0.02, ASSETS), (periods, ASSETS))
    return returns - returns.mean(axis=0) + rng.uniform(-1e-4, 8e-4, ASSETS)


class Reference:
    """The same problem in CVXPY. The Sharpe ratio is maximised in y = scale * weights."""

    def __init__(self, returns, limits, scaled=False):
        self.mean = 252 * returns.mean(axis=0)
        self.covariance = 252 * (
            ledoit_wolf(returns)[0] if "shrink" in limits else np.cov(returns.T)
        )
        self.y = y = cp.Variable(ASSETS)
        self.scale = scale = cp.Variable(nonneg=True) if scaled else 1
        self.variance = cp.quad_form(y, cp.psd_wrap(self.covariance))
        trades = y - scale * limits.get("holdings", np.zeros(ASSETS))
        self.costs = limits.get("trading_cost", 0) * cp.norm1(trades)
        self.rules = [
            cp.sum(y) == scale if limits.get("fully_invested", True) else cp.sum(y) <= scale,
            y >= scale * limits.get("min_weight", 0),
            y <= scale * limits.get("max_weight", 1),
        ]
        if "A_ub" in limits:
            self.rules.append(np.array(limits["A_ub"]) @ y <= scale * np.array(limits["b_ub"]))
        if "min_return" in limits:
            self.rules.append(self.mean @ y >= scale * limits["min_return"])

    def minimise(self, objective, *more):
        problem = cp.Problem(cp.Minimize(objective), [*self.rules, *more])
        problem.solve(solver=cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11)
        assert problem.status == "optimal"
        return problem.value


@pytest.mark.parametrize("fully_invested", [True, False])
@pytest.mark.parametrize("form", LIMITS)
def test_least_variance(form, fully_invested):
    returns = market()
    limits = LIMITS[form] | {"min_return": 0.08, "fully_invested": fully_invested}
    reference = Reference(returns, limits)
    least = reference.minimise(reference.variance + reference.costs)
    result = portfolio(returns, **limits, **YEARLY)
    assert 2 * result.objective == pytest.approx(least, rel=1e-5)
    assert_allclose(result.x, reference.y.value, atol=2e-4)
    assert result.volatility == pytest.approx(np.sqrt(result.x @ reference.covariance @ result.x))
    assert result.sharpe == pytest.approx((reference.mean @ result.x - 0.02) / result.volatility)


@pytest.mark.parametrize(
    ("periods", "limits"),
    [
        *(pytest.param(300, limits, id=form) for form, limits in LIMITS.items()),
        pytest.param(300, {"min_return": 0.185}, id="least return"),
        pytest.param(9, LIMITS["all"], id="more assets than periods"),
    ],
)
def test_greatest_sharpe_ratio(periods, limits):
    returns = market(periods)
    reference = Reference(returns, limits, scaled=True)
    excess = reference.mean @ reference.y - 0.02 * reference.scale - reference.costs
    best = reference.minimise(reference.variance, excess >= 1) ** -0.5
    result = portfolio(returns, max_sharpe=True, **limits, **YEARLY)
    costs = limits.get("trading_cost", 0) * (result.turnover or 0)
    assert result.sharpe - costs / result.volatility == pytest.approx(best, rel=1e-5)
    assert_allclose(result.x, reference.y.value / reference.scale.value, atol=2e-4)
    assert result.history.epoch[-1] == result.epochs


@pytest.mark.parametrize("form", LIMITS)
def test_frontier(form):
    returns = market()
    reference = Reference(returns, LIMITS[form])
    frontier = efficient_frontier(returns, points=5, fully_invested=True, **LIMITS[form], **YEARLY)
    highest = -reference.minimise(-reference.mean @ reference.y)
    targets = np.linspace(frontier[0].expected_return, highest, 5)
    assert_allclose([point.expected_return for point in frontier], targets, rtol=1e-5)
    for point, target in zip(frontier, [-1, *targets[1:] - 1e-9], strict=True):
        reached = reference.mean @ reference.y >= target
        least = reference.minimise(reference.variance + reference.costs, reached)
        assert 2 * point.objective == pytest.approx(least, rel=1e-4)


def test_given_moments_are_made_yearly_too():
    returns = market()
    moments = {"mean": returns.mean(axis=0), "covariance": np.cov(returns.T)}
    given, estimated = (
        portfolio(**data, max_sharpe=True, **LIMITS["costs"], **YEARLY)
        for data in (moments, {"returns": returns})
    )
    assert given.sharpe == pytest.approx(estimated.sharpe, rel=1e-5)


@pytest.mark.parametrize("periods", [8, 300])
def test_shrinkage_is_that_of_scikit_learn(periods):
    result = portfolio(market(periods), shrink=True, fully_invested=True)
    assert result.shrinkage == pytest.approx(ledoit_wolf(market(periods))[1])


def test_a_dear_trade_is_not_made():
    holdings = LIMITS["costs"]["holdings"]
    result = portfolio(market(), fully_invested=True, holdings=holdings, trading_cost=1)
    assert_allclose(result.x, holdings, atol=1e-9)


@pytest.fixture
def prices():
    dates = pd.bdate_range("2024-01-01", periods=300, name="Date")
    return pd.DataFrame(50 * np.cumprod(1 + market(), axis=0), dates, list("ABCDEFGHIJKL"))


def test_limits_are_matched_by_ticker(prices):
    named = portfolio(
        prices,
        max_sharpe=True,
        max_weight={"E": 0.05},
        sectors=pd.Series(np.repeat(["oil", "food", "tech"], 4), prices.columns)[::-1],
        sector_limits={"tech": 0.3, "oil": (0.4, 1)},
        holdings={"B": 0.5, "A": 0.5},
        trading_cost=1e-5,
    )
    plain = portfolio(
        prices.to_numpy(),
        max_sharpe=True,
        max_weight=np.where(prices.columns == "E", 0.05, 1),
        holdings=np.r_[0.5, 0.5, np.zeros(10)],
        trading_cost=1e-5,
        **LIMITS["sectors"],
    )
    assert list(named.weights.index) == list(prices.columns)
    assert_allclose(named.weights, plain.weights, atol=1e-4)


@pytest.mark.parametrize(
    "resave",
    [
        lambda table: table,
        lambda table: table[::-1],
        lambda table: table[::-1].reset_index(),
        lambda table: table.set_axis(table.index.strftime("%Y-%m-%d"))[::-1],
        lambda table: table.asfreq("D"),
        lambda table: table.convert_dtypes(),
        lambda table: pd.concat({"Volume": table * 0 + 1e6, "Close": table}, axis=1),
        lambda table: (table / table.shift() - 1).fillna(-99.99),
    ],
)
def test_prices_and_gaps_are_read_as_the_command_reads_them(prices, resave):
    prices.iloc[:20, 3] = prices.iloc[100, 5] = np.nan
    returns = (prices / prices.shift() - 1).dropna().to_numpy()
    result = portfolio(resave(prices), fully_invested=True)
    assert result.variance == pytest.approx(portfolio(returns, fully_invested=True).variance)
    assert result.variable_names == list(prices.columns)
    assert any("were not filled in" in note for note in result.notes)


def test_values_says_what_a_table_holds(prices):
    assert portfolio(prices, values="returns", fully_invested=True).expected_return > 30
    with pytest.raises(ValueError, match="values='prices' or values='returns'"):
        portfolio(1 + market())
    with pytest.raises(ValueError, match=r"row 2024-01-03: column 'B'.*not a positive price"):
        portfolio(prices.replace(prices.iloc[2, 1], 0))
    with pytest.raises(ValueError, match="is repeated"):
        portfolio(prices.iloc[[0, 1, 1, 2, 3]])


@pytest.mark.parametrize(
    ("periods", "limits", "message"),
    [
        (300, {"max_sharpe": True, "risk_free": 0.02}, "infeasible: no portfolio beats"),
        (300, {"min_weight": 0.1}, "least weights sum to 1.2"),
        (
            300,
            {"fully_invested": True, "A_ub": SECTORS, "b_ub": 0.3},
            "budget and the inequalities",
        ),
        (300, {"min_return": 1, **LIMITS["sectors"]}, "the reachable range is"),
        (5, {"max_sharpe": True, "min_weight": -1}, "unbounded: a portfolio with no variance"),
        (
            300,
            {"max_sharpe": True, "risk_free": 0.01, "min_weight": -np.inf, "max_weight": np.inf},
            "unbounded: the Sharpe ratio keeps rising",
        ),
    ],
)
def test_a_portfolio_that_does_not_exist_is_explained(periods, limits, message):
    with pytest.warns(ConvergenceWarning, match=message):
        assert np.isnan(portfolio(market(periods), **limits).sharpe)


@pytest.mark.parametrize("tol", [None, 1e-4])
@pytest.mark.parametrize("seed", range(8))
def test_a_riskless_hedge_is_never_called_optimal(seed, tol):
    rng = np.random.default_rng(seed)
    returns = rng.normal(0.001, 0.01, (20, 120)) * rng.uniform(0.3, 2, 120)
    returns += rng.normal(0, 0.01, (20, 1))
    mean = returns.mean(axis=0)
    rows = np.vstack([returns - mean, np.ones(120)])
    riskless = linprog(-mean, A_eq=rows, b_eq=np.r_[np.zeros(20), 1], bounds=(-0.2, 1))
    assert riskless.fun < 0
    with pytest.warns(ConvergenceWarning, match="unbounded: a portfolio with no variance"):
        portfolio(returns, max_sharpe=True, min_weight=-0.2, tol=tol)


@pytest.mark.parametrize("calm", [1e-2, 1e-3, 1e-4])
def test_a_nearly_riskless_asset_has_its_true_ratio(calm):
    returns = market()
    returns[:, 0] = 1e-4 + calm * returns[:, 0]
    mean = returns.mean(axis=0)
    best = np.sqrt(mean @ np.linalg.solve(np.cov(returns.T), mean))
    result = portfolio(returns, max_sharpe=True, min_weight=-2, max_weight=2)
    assert result.sharpe == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"trading_cost": 0.1}, "needs the holdings"),
        ({"holdings": np.full(ASSETS, 100)}, "shares of the portfolio"),
        ({"min_weight": 0.2, "max_weight": 0.1}, "min_weight 0.2 and max_weight 0.1"),
        ({"periods_per_year": 0}, "periods_per_year"),
        ({"sectors": ["a"] * ASSETS, "sector_limits": {"b": 0.1}}, "no asset is in that sector"),
        ({"max_weight": {"A": 0.1}}, "no labels"),
        ({"min_weight": -np.inf, "max_weight": np.inf}, "the frontier has no end"),
    ],
)
def test_limits_that_make_no_sense_are_refused(limits, message):
    with pytest.raises(ValueError, match=message):
        efficient_frontier(market(), points=3, **limits)


def test_a_covariance_cannot_be_shrunk():
    with pytest.raises(ValueError, match="needs prices or returns"):
        portfolio(mean=[1, 2], covariance=np.eye(2), shrink=True)
