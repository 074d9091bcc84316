"""The coefficients, support vectors and bias of each machine close the gap that it reports."""

from types import SimpleNamespace

import numpy as np
import sklearn.svm
from property_trials import LIMITS, assert_at_most, exact, in_python, run_trials

import arpdc

TOLERANCE = 1e-4
ESTIMATORS = {
    "c-svc": "SVC",
    "nu-svc": "NuSVC",
    "one-class": "OneClassSVM",
    "epsilon-svr": "SVR",
    "nu-svr": "NuSVR",
}


def draw_machine(draw):
    kind = draw.pick("type", *ESTIMATORS)
    table = draw.table(draw.count("rows", 12, 300), draw.count("features", 2, 12))
    X, y = table.X, table.signal
    if kind.endswith("svc"):
        y = draw.classes(y)
    elif kind.endswith("svr"):
        y = y * draw.pick("targets", 1, 1, 1e-3, 1e4) + draw.pick("level", 0, 0, 1e4)
    own = {}
    if kind == "c-svc" or kind.endswith("svr"):
        own["C"] = draw.parameter("C")
    if kind == "epsilon-svr":
        own["epsilon"] = draw.pick("epsilon", 0, 0.1, 0.5) * y.std()
    elif kind != "c-svc":
        own["nu"] = draw.size("nu", 0.01, 0.4)
    # A linear C-SVC is the other family's.
    names = ["rbf", "rbf", "poly"] + ["linear"] * (kind != "c-svc")
    kernel = {"kernel": draw.pick("kernel", *names)}
    if kernel["kernel"] != "linear":
        usual = 1 / X.shape[1] / (X.var() if draw.chance("scaled gamma", 0.5) else 1)
        kernel["gamma"] = draw.parameter("gamma", usual)
    if kernel["kernel"] == "poly":
        kernel |= {"degree": draw.pick("degree", 2, 3, 4), "coef0": draw.pick("coef0", 0, 1)}
    return SimpleNamespace(kind=kind, X=X, y=y, own=own, kernel=kernel)


def kernel_values(rows, columns, kernel, gamma=0, degree=0, coef0=0):
    rows, columns = exact(rows), exact(columns)
    if kernel == "rbf":
        return np.exp(-gamma * np.square(rows[:, None] - columns).sum(axis=2))
    return (gamma * (rows @ columns.T) + coef0) ** degree


def spread_out(machine, support, coefficients):
    """A coefficient for each sample."""
    dual = exact(np.zeros(len(machine.y)))
    dual[support] = coefficients
    return dual


def train_in_python(machine):
    model = getattr(arpdc, ESTIMATORS[machine.kind])(**machine.own, **machine.kernel, **LIMITS)
    result = in_python(model.fit, machine.X, machine.y).results_[0]
    vectors, coefficients = model.support_vectors_, model.dual_coef_[0]
    dual = spread_out(machine, model.support_, coefficients)
    if model.kernel == "linear":
        vectors, coefficients = model.coef_, np.ones(1)
    return result, dual, (vectors, coefficients, model.intercept_[0])


def train_by_command(machine, command):
    own = {"cost" if name == "C" else name: value for name, value in machine.own.items()}
    samples = command.samples(machine.X, machine.y)
    result = command.solve("svm", samples, type=machine.kind, model="m", **own, **machine.kernel)
    header, body = (command.folder / "m").read_text().split("SV\n")
    lines = [line.split() for line in body.splitlines() if not line.startswith("#")]
    vectors = np.zeros((len(lines), machine.X.shape[1]))
    for vector, line in zip(vectors, lines, strict=True):
        for feature, value in (entry.split(":") for entry in line[1:]):
            vector[int(feature) - 1] = float(value)
    bias = -float(header.split("rho ")[1].split()[0])
    dual = spread_out(machine, [int(name) - 1 for name in result.names[:-1]], result.values[:-1])
    return result, dual, (vectors, np.array([float(line[0]) for line in lines]), bias)


def energy_of(machine, dual):
    """Half of the squared norm of the weights that the coefficients give."""
    if machine.kernel["kernel"] != "linear":
        return dual @ kernel_values(machine.X, machine.X, **machine.kernel) @ dual / 2
    centre = 0 if machine.kind == "one-class" else np.median(machine.X, axis=0)
    return np.square(dual @ (exact(machine.X) - centre)).sum() / 2


def diagonal_terms(machine, dual):
    """What the energy would be if the samples' terms did not cancel."""
    if machine.kernel["kernel"] == "linear":
        return np.square(dual) @ np.square(machine.X).sum(axis=1)
    return np.square(dual) @ kernel_values(machine.X, machine.X, **machine.kernel).diagonal()


def dual_objective(machine, dual):
    """As LIBSVM prints it, for coefficients that must be feasible."""
    kind, y, size = machine.kind, machine.y, abs(dual).sum()
    mass = machine.own.get("nu", 1) * len(y)
    bound = size / mass if kind == "nu-svc" else machine.own.get("C", 1)
    assert_at_most(abs(dual).max(), bound * (1 + 1e-9), "a coefficient")
    assert_at_most(abs(dual.sum() - mass * (kind == "one-class")), 1e-9 * size, "the sum's error")
    assert_at_most(size, mass * bound * (1 + 1e-9), "the sum of magnitudes")
    if not kind.endswith("svr"):
        assert np.all(dual * (1 if kind == "one-class" else y) >= 0)
        return energy_of(machine, dual) - size * (kind == "c-svc")
    return energy_of(machine, dual) - dual @ (y - y.mean()) + machine.own.get("epsilon", 0) * size


def primal_objective(machine, dual, vectors, coefficients, bias):
    kind, y, own = machine.kind, machine.y, machine.own
    if machine.kernel["kernel"] == "linear":
        w = exact(coefficients) @ vectors
        scores, energy = machine.X @ w + bias, w @ w / 2
    else:
        scores = kernel_values(machine.X, vectors, **machine.kernel) @ coefficients + bias
        energy = energy_of(machine, dual)
    mass = own.get("nu", 1) * len(y)
    if kind == "c-svc":
        return energy + own["C"] * (1 - y * scores).clip(0).sum()
    if kind == "nu-svc":
        return energy + abs(dual).sum() * ((1 - y * scores).clip(0).sum() / mass - 1)
    if kind == "one-class":
        return energy + (-scores).clip(0).sum() + mass * bias
    errors = abs(scores - y)
    if kind == "epsilon-svr":
        return energy + own["C"] * (errors - own["epsilon"]).clip(0).sum()
    return energy + own["C"] * min(mass * e + (errors - e).clip(0).sum() for e in [0, *errors])


def peer_objective(machine, size):
    """At LIBSVM's coefficients, which nu-SVC scales to the same sum of magnitudes."""
    estimator = getattr(sklearn.svm, ESTIMATORS[machine.kind])
    try:
        peer = estimator(**machine.own, **machine.kernel, max_iter=20_000).fit(machine.X, machine.y)
        dual = spread_out(machine, peer.support_, peer.dual_coef_[0])
        return dual_objective(
            machine, dual * size / abs(dual).sum() if machine.kind == "nu-svc" else dual
        )
    except (ValueError, AssertionError):  # It overflowed, or is not feasible.
        return np.inf


def trial(draw, command):
    machine = draw_machine(draw)
    result, dual, score = (
        train_by_command(machine, command) if command else train_in_python(machine)
    )
    if result.status != "optimal":
        return result.status
    objective, rival = dual_objective(machine, dual), peer_objective(machine, abs(dual).sum())
    if any("scores mean nothing" in note for note in result.notes):
        assert_at_most(objective, 1e-12 * diagonal_terms(machine, dual), "an objective of zero")
        return result.status
    size = abs(objective)
    gap = primal_objective(machine, dual, *score) + objective
    assert result.gap <= TOLERANCE
    assert_at_most(gap, min(3 * result.gap + 1e-6, 1.1 * TOLERANCE) * size, "the gap")
    assert_at_most(abs(result.objective - objective), TOLERANCE * size, "the objective's error")
    assert_at_most(objective, rival + 2 * TOLERANCE * size, "the objective")
    return result.status


def test_no_verdict_is_false(arpdc, tmp_path):
    run_trials(trial, arpdc, tmp_path)
