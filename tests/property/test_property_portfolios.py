"""A portfolio keeps its limits, has the figures reported, and is not beaten by Clarabel's."""

import cvxpy
import numpy as np
from property_trials import LIMITS, assert_at_most, in_python, peer_solves, run_trials

import arpdc

TOLERANCE = 1e-6


def draw_moments(draw):
    n = draw.count("assets", 3, 40)
    returns = draw.matrix(draw.count("periods", 2 * n, 10 * n), n)
    returns += draw.pick("market", 0, 1, 10) * draw.rng.standard_normal((len(returns), 1))
    sizes = draw.scales("volatilities", n, 1e-4, 100) * 0.01
    covariance = np.cov(returns * sizes, rowvar=False)
    return draw.rng.normal(0.1, 0.1, n) * np.sqrt(covariance.diagonal()), covariance


def draw_limits(draw, mean):
    """Limits that equal weights meet."""
    n, aim = len(mean), draw.pick("aim", "variance", "return", "sharpe")
    limits = {
        "min_weight": draw.pick("min_weight", 0, 0, -0.2, 0.2 / n),
        "max_weight": draw.pick("max_weight", 1, 1, 2 / n),
    }
    if aim == "sharpe" and mean.mean() > 0:
        return limits | {"max_sharpe": True}
    if aim == "return":
        limits["min_return"] = mean.mean()
    return limits | {"fully_invested": True}


def solve(command, mean, covariance, limits):
    if command is None:
        result = in_python(arpdc.portfolio, mean=mean, covariance=covariance, **limits, **LIMITS)
        return result, result.x
    files = command.table("mean.csv", mean), command.table("covariance.csv", covariance)
    result = command.solve("portfolio", *files, **limits)
    return result, result.values


def peer_weights(mean, covariance, limits):
    """The Sharpe ratio is maximised by the least variance of any multiple with a fixed return."""
    scales = np.sqrt(covariance.diagonal())
    risks, total = cvxpy.Variable(len(mean)), cvxpy.Variable(nonneg=True)
    x, gains = cvxpy.multiply(scales.min() / scales, risks), mean / abs(mean).max()
    rules = [cvxpy.sum(x) == total, x >= limits["min_weight"] * total]
    rules.append(x <= limits["max_weight"] * total)
    rules.append((mean / scales) @ risks == 1 if "max_sharpe" in limits else total == 1)
    if "min_return" in limits:
        rules.append(gains @ x >= limits["min_return"] / abs(mean).max())
    correlations = cvxpy.psd_wrap(covariance / np.outer(scales, scales))
    return (
        x.value / total.value if peer_solves(cvxpy.quad_form(risks, correlations), rules) else None
    )


def violation(x, mean, limits):
    return max(
        abs(x.sum() - 1),
        (limits["min_weight"] - x).max(),
        (x - limits["max_weight"]).max(),
        (limits.get("min_return", -np.inf) - mean @ x) / abs(mean).max(),
    )


def trial(draw, command):
    mean, covariance = draw_moments(draw)
    limits = draw_limits(draw, mean)
    result, x = solve(command, mean, covariance, limits)
    assert result.status != "infeasible", result.message
    if result.status == "unbounded":
        scales = np.sqrt(covariance.diagonal())
        least = np.linalg.eigvalsh(covariance / np.outer(scales, scales))[0]
        assert_at_most(least, 1e-6, "the least risk of an unbounded ratio")
    if result.status != "optimal":
        return result.status

    def risk(x):
        return x @ covariance @ x / ((mean @ x) ** 2 if "max_sharpe" in limits else 1)

    variance, terms = x @ covariance @ x, np.square(x) @ covariance.diagonal()
    assert_at_most(violation(x, mean, limits), 10 * TOLERANCE, "the violation")
    assert_at_most(abs(result.variance - variance), 1e-9 * terms, "the variance's error")
    assert_at_most(abs(result.expected_return - mean @ x), 1e-9 * abs(mean) @ abs(x), "return")
    rival = peer_weights(mean, covariance, limits)
    if rival is not None and violation(rival, mean, limits) < 1e-9:
        # A variance is accurate beside its terms, where those cancel.
        allowed = 100 * TOLERANCE * terms / variance
        assert_at_most(1 - risk(rival) / risk(x), allowed, "what the peer gains")
    return result.status


def test_no_verdict_is_false(arpdc, tmp_path):
    run_trials(trial, arpdc, tmp_path)
