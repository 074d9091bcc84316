"""The measures and verdicts, on made-up runs whose answers are known, and both ways round."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from study import delays, ergodic, speedup, svm_curves
from study.convergence import epoch_ratio, epochs_to_accuracy
from study.findings import Spread
from study.sweep import default_threads


def run_with(objective, residual=None, **summary):
    objective = np.array(objective, dtype=float)
    history = {
        "epoch": np.arange(objective.size),
        "objective": objective,
        "residual": np.zeros(objective.size) if residual is None else np.array(residual),
    }
    return SimpleNamespace(history=history, summary={"status": "epoch_limit"} | summary)


def test_accuracy_must_last():
    assert epochs_to_accuracy(run_with([1, 0, 1, 0, 0]), 0) == 3
    assert epochs_to_accuracy(run_with([1, 0, 0], [1, 1, 0]), 0) == 2
    assert epochs_to_accuracy(run_with([1, 0, math.nan]), 0) == math.inf


@pytest.mark.parametrize("ratio", [0.5, 1, 2, 64])
def test_the_epoch_ratio_of_geometric_errors(ratio):
    epochs = np.arange(41)
    slow, serial = run_with(0.8 ** (epochs / ratio)), run_with(0.8**epochs)
    assert epoch_ratio(slow, serial, 0) == pytest.approx(ratio)


def test_a_run_without_progress_has_no_epoch_ratio():
    assert epoch_ratio(run_with([1, 2, 3]), run_with([1, 0.5, 0.2]), 0) == math.inf


def test_delay_claims_can_hold_and_fail():
    flat, rising, stalled = [90] * 5, [160, 170, 180, 235, 440], [math.inf] * 5
    assert [claim.holds for claim in delays.claims(rising, flat)] == [True, True]
    assert [claim.holds for claim in delays.claims(stalled, stalled)] == [False, False]
    assert {claim.verdict for claim in delays.claims(flat, rising)} == {"does not hold (simulated)"}


def test_svm_claims_can_hold_fail_and_be_untested():
    flat, rising = {"a": {1: 1, 2: 1.02}}, {"a": {1: 1, 2: 2}}

    def verdicts(sync, asynchronous, counts):
        ratios = {"sync": sync, "async": asynchronous}
        return {claim.verdict for claim in svm_curves.claims(ratios, counts, simulated=False)}

    assert verdicts(rising, flat, [1, 2]) == {"holds"}
    assert verdicts(flat, rising, [1, 2]) == {"does not hold"}
    assert verdicts(rising, flat, [1]) == {"not tested"}


def test_slow_is_not_divergent():
    epochs = np.arange(40)
    serial = run_with(0.5**epochs - 7, epochs)
    assert not svm_curves.diverges(run_with(0.9**epochs - 7, epochs), serial, -7)
    assert svm_curves.diverges(run_with(50 + epochs % 2, epochs), serial, -7)


def test_ergodic_bounds_by_hand():
    run = run_with([0], [2], blocks=4, beta=8, rho=1)
    run.solution = {"proximal_weights": np.array([2, 4])}
    solution = {"x": np.array([3, 1]), "multipliers": np.array([3, 4])}
    optimal = SimpleNamespace(summary={"objective": 4}, solution=solution)
    # C0 = 0.75 (0 - 4) + (18 + 4) / 2 + (4 - 2) 4
    assert ergodic.bounds(run, optimal) == ergodic.Bounds(16, 16 + 50 / 4, 16 + 36 / 8)


def test_runs_that_miss_the_tolerance_count_against_the_median():
    assert str(Spread.of([2, math.inf, 1])) == "2 (1 to not reached)"
    assert Spread.of([2, math.inf, math.inf]).median == math.inf


def test_the_default_sweep_ends_at_the_cores():
    assert [default_threads(cores) for cores in (1, 2, 12)] == [[1], [1, 2], [1, 2, 4, 8, 12]]


@pytest.mark.parametrize(
    ("asynchronous", "sync", "holds"),
    [
        ([1.8, 2], [1, 1.2], True),
        ([1.1, 2.4], [1, 1.2], None),
        ([1.3, 2], [1, 1.2], None),
        ([1, 1.9], [0.5, 0.6], None),
        ([1.9, 1.95], [1.8, 1.85], False),
        ([0.7, 0.8], [0.2, 0.3], False),
    ],
)
def test_a_verdict_on_speed_needs_ranges_that_lie_apart(asynchronous, sync, holds):
    assert speedup.judge(*map(Spread.of, ([0.9, 1.05], asynchronous, sync))) is holds
