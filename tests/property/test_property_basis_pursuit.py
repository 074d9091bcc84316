"""Basis pursuit's x meets its rows, and neither its multipliers nor HiGHS show a better one."""

import numpy as np
from property_trials import LIMITS, assert_at_most, exact, in_python, run_trials
from scipy.optimize import linprog

import arpdc

TOLERANCE = 1e-6


def solve(command, A, b, weights, nonnegative):
    if command is None:
        settings = {"weights": weights, "nonnegative": nonnegative}
        result = in_python(arpdc.basis_pursuit, A, b, **settings, **LIMITS)
        return result, result.x
    files = command.table("A.csv", A), command.table("b.csv", b)
    weights = command.table("weights.txt", weights)
    result = command.solve("bp", *files, penalty_weights=weights, nonnegative=nonnegative)
    return result, result.values


def peer_point(plain, b, costs, nonnegative):
    """HiGHS's x for the matrix of size 1, if it meets the rows to rounding."""
    signs = [1] if nonnegative else [1, -1]
    parts = np.hstack([sign * plain for sign in signs])
    peer = linprog(np.tile(costs / np.median(costs), len(signs)), A_eq=parts, b_eq=b)
    if not peer.success or abs(parts @ peer.x.clip(0) - b).max() > 1e-12 * abs(b).max():
        return None
    return np.array(signs) @ peer.x.clip(0).reshape(len(signs), -1)


def trial(draw, command):
    rng, m = draw.rng, draw.count("rows", 3, 40)
    n, nonnegative = m * draw.count("width", 2, 5), draw.chance("nonnegative", 0.3)
    plain, planted = draw.matrix(m, n), np.zeros(n)
    planted[rng.choice(n, draw.count("nonzeros", 1, m))] = 1
    planted *= rng.uniform(0.1 if nonnegative else -2, 2, n)
    columns, rows = draw.scales("columns", n), draw.scales("row sizes", m, 1e-4, 1e4)
    size = draw.parameter("size")
    A, b = rows[:, None] * plain * columns, size * rows * (plain @ planted)
    weights = rng.uniform(0.1, 10, n) if draw.chance("weighted", 0.3) else np.ones(n)
    result, x = solve(command, A, b, weights, nonnegative)
    assert result.status not in ("infeasible", "unbounded"), result.status
    if result.status != "optimal":
        return result.status

    objective = weights @ abs(x)
    errors = abs(exact(A) @ x - b) / rows
    assert_at_most(errors.max(), 10 * TOLERANCE * (size + abs(plain) @ abs(columns * x)).max(), "r")
    assert x.min() >= 0 or not nonnegative
    assert_at_most(abs(result.objective - objective), 1e-12 * objective, "the objective's error")
    allowed = 10 * TOLERANCE * (objective + min(len(x) * weights.max() * abs(x).max(), 1))
    rival = peer_point(plain, plain @ planted, weights / columns, nonnegative)
    for point in [planted] + [rival] * (rival is not None):
        assert_at_most(objective, size * weights @ abs(point / columns) + allowed, "the objective")
    if command is None:
        assert_at_most(abs(objective - exact(b) @ result.multipliers), allowed, "the gap")
    return result.status


def test_no_verdict_is_false(arpdc, tmp_path):
    run_trials(trial, arpdc, tmp_path)
