"""Changing the paper's method, and looking at what it did."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import arpdc
from arpdc.plots import plot_runs
from arpdc.runs import load_run

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

A = np.array([[1.0, 1, 1], [1, 1, 2], [1, 2, 2]])


def three_blocks(epochs, **options):
    paper = {"preset": "paper", "beta": 1, "tol": 0, "max_epochs": epochs, "initial_x": np.ones(3)}
    return arpdc.solve_qp(None, np.zeros(3), A=A, b=np.zeros(3), **(paper | options))


def separate(count, **options):
    """Each step on a variable takes it a thousandth of the way to 1, so x counts the visits."""
    paper = {"preset": "paper", "tol": 0, "block_weights": np.full(count, 1000.0)}
    result = arpdc.solve_qp(np.eye(count), -np.ones(count), **paper, **options)
    return np.round(np.log1p(-result.x) / np.log1p(-1e-3))


@pytest.mark.parametrize("weights", [None, [4, 7, 11]])
def test_cyclic_steps_are_the_papers_formulas_and_the_callback_sees_them(weights):
    seen = []
    three_blocks(5, order="cyclic", block_weights=weights, progress=seen.append)
    by_epoch = {now.epoch: now for now in seen}
    x, multipliers = np.ones(3), np.zeros(3)
    for epoch in range(1, 6):
        for i, weight in enumerate(weights or (A**2).sum(axis=0)):
            x[i] += A[:, i] @ (multipliers - A @ x) / weight
            multipliers -= A @ x / 3
        assert_allclose(by_epoch[epoch].x, x, rtol=1e-10)
        assert_allclose(by_epoch[epoch].multipliers, multipliers, rtol=1e-10)
    assert len(seen[0]) == 6


def test_cyclic_order_diverges_where_random_order_converges():
    history = three_blocks(1000, order="cyclic").history
    slope = np.polyfit(history.epoch[100:], np.log(history.residual[100:]), 1)[0]
    assert np.exp(slope) == pytest.approx(1.056, abs=1e-3)
    assert three_blocks(100_000, tol=1e-6).status == "optimal"


@pytest.mark.parametrize("order", ["shuffled", "cyclic"])
@pytest.mark.parametrize("options", [{}, {"simulate_delay": 0}, {"method": "async", "threads": 1}])
def test_an_order_without_replacement_visits_each_block_once_an_epoch(order, options):
    assert_array_equal(separate(12, order=order, max_epochs=7, **options), 7)


def test_shuffled_order_depends_on_the_seed_and_cyclic_order_does_not():
    def x(order, seed):
        return tuple(three_blocks(9, order=order, seed=seed).x)

    assert x("cyclic", 1) == x("cyclic", 2) != x("shuffled", 1) != x("shuffled", 2)


@pytest.mark.parametrize(
    "options", [{}, {"method": "async", "simulate_threads": 3, "simulate_costs": (1, 0, 0, 0)}]
)
def test_blocks_are_drawn_as_often_as_asked(options):
    shares = np.repeat([1.0, 4.0], 20)
    visits = separate(40, block_probabilities=shares, max_epochs=200, **options)
    assert visits[20:].sum() / visits[:20].sum() == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": "cyclic", "preset": "auto"}, "order needs preset='paper'"),
        ({"order": "cyclic", "method": "lalm"}, "does not go with method='lalm'"),
        ({"block_probabilities": [1, 1]}, "has 2 entries, but there are 3 blocks"),
        ({"block_probabilities": [1, 0, 1]}, "entry 1 of block_probabilities is 0"),
        ({"block_probabilities": [1, 1, 1], "order": "cyclic"}, "order='random'"),
        ({"block_weights": [1, 1, -2]}, "entry 2 of block_weights is -2"),
        ({"block_weights": [1] * 4}, "has 4 entries, but there are 3 blocks and 3 variables"),
    ],
)
def test_a_variant_that_cannot_run_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        three_blocks(1, **options)


def test_a_trace_and_the_choices_are_stored_and_drawn_into_given_axes(tmp_path):
    options = {"simulate_delay": 2, "ergodic": True, "tol": 1e-9}
    result = three_blocks(50, trace=True, **options)
    plain = three_blocks(50, **options)
    assert_array_equal(result.x, plain.x)
    assert plain.trace == {}
    result.save(tmp_path / "run.h5")
    run = load_run(tmp_path / "run.h5")
    assert run.trace["kind"].tolist() == result.trace["kind"].tolist()
    assert run.trace["delay"].max() == run.chosen["max_delay"] == 2
    assert (run.chosen["weights"], run.chosen["plan"]) == ("scalar", "none")
    for show in ("timeline", "delays", "ergodic", "convergence"):
        figure = Figure()
        axes = figure.subplots()
        assert result.plot(show=show, axes=axes) is figure
        assert axes.has_data()
        assert plot_runs([run], show=show).axes[0].get_xlabel() == axes.get_xlabel()
    assert axes.get_yscale() == "log"
    with pytest.raises(ValueError, match="holds no trace"):
        plain.plot(show="timeline")
