"""QPs and LPs with a planted optimum, contradiction or ray, in awkward units."""

from types import SimpleNamespace

import numpy as np
from property_trials import LIMITS, assert_at_most, exact, in_python, run_trials
from scipy.optimize import linprog

import arpdc

TOLERANCE = 1e-6


def plant(draw):
    """A program of size 1 whose optimality conditions hold at `x`, unless it is then spoilt."""
    rng, n = draw.rng, draw.count("variables", 3, 40)
    G, A = draw.matrix(draw.count("inequalities", 1, 40), n), draw.matrix(rng.integers(n // 2), n)
    root = draw.matrix(draw.pick("rank", 0, 0, n // 2, 2 * n), n)
    x = rng.standard_normal(n) + draw.pick("shift", 0, 0, 0, 1e3)

    def slacks_and_prices(count):
        kinds = rng.choice(3, count, p=[0.6, 0.3, 0.1])  # Slack, binding, or neither.
        return rng.uniform(0.1, 2, count) * (kinds == 0), rng.uniform(0.1, 2, count) * (kinds == 1)

    (room, z), (below, push) = slacks_and_prices(len(G)), slacks_and_prices(n)
    P, lb, ub = root.T @ root, x - below, x + rng.choice([1, 1e4, np.inf], n)
    lb[(below > 0) & (rng.random(n) < 0.3)] = -np.inf
    q = push - P @ x - G.T @ z - A.T @ rng.standard_normal(len(A))
    h, b = G @ x + room, A @ x
    truth = draw.pick("truth", *["optimal"] * 6, "infeasible", "unbounded")
    if truth == "infeasible":
        weights = rng.uniform(0, 1, len(G))
        G, h = np.vstack([G, -weights @ G]), np.append(h, -weights @ h - 0.5 - 0.01 * abs(h).max())
    if truth == "unbounded":
        P[0], P[:, 0], A[:, 0], G[:, 0], q[0], ub[0] = 0, 0, 0, -abs(G[:, 0]), -1, np.inf
        h, b = G @ x + room, A @ x
    return SimpleNamespace(P=P, q=q, G=G, h=h, A=A, b=b, lb=lb, ub=ub), x, truth


def rescale(draw, plain):
    """The program in other units, and the factors on its x and on its objective."""
    units = 1 / draw.scales("columns", len(plain.q))
    rows = draw.scales("rows", len(plain.h) + len(plain.b), 1e-4, 1e4)
    upper, lower, cost = rows[: len(plain.h)], rows[len(plain.h) :], draw.parameter("cost")
    program = SimpleNamespace(
        P=cost * plain.P / np.outer(units, units),
        q=cost * plain.q / units,
        G=upper[:, None] * plain.G / units,
        h=upper * plain.h,
        A=lower[:, None] * plain.A / units,
        b=lower * plain.b,
        lb=plain.lb * units,
        ub=plain.ub * units,
    )
    return program, units, cost


def as_qps(program):
    rows, sides = np.vstack([program.G, program.A]), np.append(program.h, program.b)
    lines = ["NAME drawn", "ROWS", " N cost"]
    lines += [f" {'L' if i < len(program.h) else 'E'} r{i}" for i in range(len(rows))]
    lines.append("COLUMNS")
    for j, column in enumerate(rows.T):
        lines.append(f" x{j} cost {program.q[j]:.17g}")
        lines += [f" x{j} r{i} {value:.17g}" for i, value in enumerate(column) if value]
    lines += ["RHS", *(f" rhs r{i} {value:.17g}" for i, value in enumerate(sides)), "BOUNDS"]
    for j, (lower, upper) in enumerate(zip(program.lb, program.ub, strict=True)):
        lines.append(f" LO b x{j} {lower:.17g}" if lower > -np.inf else f" MI b x{j}")
        lines += [f" UP b x{j} {upper:.17g}"] * bool(upper < np.inf)
    entries = [f" x{i} x{j} {program.P[i, j]:.17g}" for i, j in np.argwhere(np.tril(program.P))]
    return "\n".join([*lines, *["QUADOBJ"] * bool(entries), *entries, "ENDATA\n"])


def solve(draw, command, program):
    """The result, x, and the multipliers of the rows."""
    if command:
        result = command.solve("qp", command.write("drawn.qps", as_qps(program)))
        return result, *np.split(result.values, [len(program.q)])
    given = vars(program) | {"P": program.P if program.P.any() else None}
    if not draw.chance("solved before", 0.3):
        result = in_python(arpdc.solve_qp, **given, **LIMITS)
        return result, result.x, result.multipliers
    vectors = {name: given[name] for name in ("q", "h", "b", "lb", "ub")}
    factor = draw.size("larger by", 1e-3, 1e9)
    solver = in_python(arpdc.QpSolver, **given | {k: factor * v for k, v in vectors.items()})
    solver.solve(max_epochs=2000, **LIMITS)
    solver.update(**vectors)
    result = solver.solve(**LIMITS)
    return result, result.x, result.multipliers


def trial(draw, command):
    plain, best, truth = plant(draw)
    program, units, cost = rescale(draw, plain)
    result, x, multipliers = solve(draw, command, program)
    if result.status not in ("optimal", "infeasible", "unbounded"):
        return result.status
    assert result.status == truth, f"{result.status}, but is {truth}"
    if truth != "optimal":
        return result.status

    def objective(x):
        return exact(x) @ program.P @ x / 2 + exact(x) @ program.q

    rows, sides = np.vstack([program.G, program.A]), np.append(program.h, program.b)
    errors = exact(rows) @ x - sides
    violations = np.append(errors[: len(program.h)], abs(errors[len(program.h) :]))
    assert np.all((program.lb <= x) & (x <= program.ub))
    sizes = abs(rows) @ (abs(x) + units) + abs(sides)
    assert_at_most((violations - 10 * TOLERANCE * sizes).max(), 0, "a row's excess")
    optimum = objective(best * units)
    # An optimum near zero is accurate beside the terms of the objective, or 1 if that is less.
    terms = abs(program.q) @ (abs(best * units) + units) or cost
    allowed = 10 * TOLERANCE * (abs(optimum) + min(terms, 1)) + 1e-12 * terms
    assert_at_most(abs(objective(x) - result.objective), allowed, "the reported objective's error")
    assert_at_most(abs(objective(x) - optimum), allowed, "the objective's error")
    assert_at_most(abs(multipliers @ errors), allowed, "the rows' gap")
    if not plain.P.any():
        peer = linprog(plain.q, plain.G, plain.h, plain.A, plain.b, np.c_[plain.lb, plain.ub])
        assert_at_most(objective(x), cost * peer.fun + allowed if peer.success else np.inf, "cost")
    return result.status


def test_no_verdict_is_false(arpdc, tmp_path):
    run_trials(trial, arpdc, tmp_path)
