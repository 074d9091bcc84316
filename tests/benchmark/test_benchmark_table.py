"""Races, verdicts and the table, with scripted contenders in place of solvers."""

import math
import signal

import numpy as np
import pytest

from benchmark import report
from benchmark.isolate import run_peer
from benchmark.peers import Peer
from benchmark.problems import Answer
from benchmark.race import Attempt, Contender, Series, calibrate, ladder, race
from benchmark.store import Cache
from benchmark.verdict import Line


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr("benchmark.race.SETTLE_SECONDS", 0)
    return Cache(tmp_path)


def scripted(name, calls, seconds=1.0, status="optimal", accuracy=0.02):
    """A contender whose error equals its tolerance."""

    def run(tolerance):
        calls.append((name, tolerance))
        return Attempt(seconds, tolerance, status)

    return Contender(name, run, ladder(0.1, 0.001), accuracy, identity=name)


def test_contenders_alternate_at_the_loosest_tolerance_that_passes(cache):
    calls = []
    first, _ = race([scripted("a", calls), scripted("b", calls, accuracy=1)], 2, cache)
    assert calls == [("a", 0.1), ("a", 0.03), ("a", 0.01), ("b", 0.1), ("a", 0.01), ("b", 0.1)]
    assert (first.values, first.tolerance, first.error) == ([1, 1], 0.01, 0.01)


def test_calibration_is_done_once_for_each_identity(cache):
    calibrate([scripted("a", [])], cache)
    calls = []
    calibrate([scripted("a", calls)], cache)
    race([scripted("a", calls), scripted("b", calls, accuracy=0.05)], 1, cache)
    assert calls == [("a", 0.01), ("b", 0.1), ("b", 0.03)]


@pytest.mark.parametrize(
    ("script", "outcome", "values"),
    [
        ({"seconds": 100}, "ok", [100]),
        ({"status": "limit"}, "limit", [1]),
        ({"status": "infeasible"}, "failed", []),
        ({"accuracy": 1e-9}, "inaccurate", []),
    ],
)
def test_slow_and_wrong_contenders_are_not_repeated(cache, script, outcome, values):
    (series,) = race([scripted("a", [], **script)], 5, cache)
    assert (series.outcome, series.values) == (outcome, values)


def test_a_peer_that_fails_at_a_loose_tolerance_gets_a_tighter_one(cache):
    def run(tolerance):
        return Attempt(1, 0, "failed" if tolerance > 0.01 else "optimal")

    (series,) = race([Contender("a", run, ladder(0.1, 0.001), 1, identity="a")], 2, cache)
    assert (series.outcome, series.tolerance, series.values) == ("ok", 0.01, [1, 1])


def test_a_stopped_run_does_not_condemn_its_tolerance(cache):
    race([scripted("a", [], status="limit")], 1, cache)
    assert race([scripted("a", [], accuracy=1)], 1, cache)[0].tolerance == 0.1


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_peer_may_answer_hang_or_crash():
    def outcome(solve, limit):
        return run_peer(Peer("peer", "peer", lambda problem, tolerance: solve), None, 0, limit)

    assert list(outcome(lambda: lambda: Answer(np.ones(2)), 60)[0].x) == [1, 1]
    answer, seconds = outcome(signal.pause, 0.01)
    assert (answer.status, seconds) == ("limit", 0.01)
    assert outcome(lambda: 1 / 0, 60)[0].status == "failed"


def timed(*values):
    return Series("solver", list(values))


def stopped(seconds):
    return Series("stopped", [seconds], "limit")


WRONG = Series("wrong", outcome="inaccurate")


@pytest.mark.parametrize(
    ("ours", "rivals", "ratio", "verdict"),
    [
        (timed(1, 2, 90), [timed(6), timed(50)], "3×", "met"),
        (timed(1), [timed(50), timed(2)], "2×", "missed"),
        (timed(1), [timed(2.9996)], "2.9996×", "missed"),
        (timed(1), [stopped(10)], "more than 10×", "met"),
        (timed(1), [stopped(2), timed(50)], "more than 2×", "undecided"),
        (timed(1), [stopped(10), timed(2)], "2×", "missed"),
        (stopped(10), [timed(5)], "less than 0.5×", "missed"),
        (stopped(10), [timed(50)], "less than 5×", "undecided"),
        (stopped(10), [stopped(50)], "none", "undecided"),
        (WRONG, [timed(50)], "none", "missed"),
        (timed(1), [WRONG, timed(4)], "4×", "met"),
        (timed(1), [WRONG], "none", "undecided"),
    ],
)
def test_a_target_of_three(ours, rivals, ratio, verdict):
    line = Line("work", ours, rivals, 3)
    assert (report.ratio(line), line.verdict()) == (ratio, verdict)


def test_ceilings_exemptions_and_lines_without_a_target():
    assert Line("", timed(11), [timed(1)], 12, growth=True).verdict() == "met"
    assert Line("", timed(13), [timed(1)], 12, growth=True).verdict() == "missed"
    assert Line("", timed(0.04), [timed(0.01)], 0.95, applies_above=0.05).verdict()[:6] == "exempt"
    assert Line("", timed(0.06), [timed(0.01)], 0.95, applies_above=0.05).verdict() == "missed"
    assert Line("", timed(2), [timed(1)]).verdict() == "peer wins"
    assert Line("", timed(1), [timed(2)]).verdict() == "arpdc wins"
    assert Line("", WRONG, [timed(2)]).verdict() == "peer wins"


def test_time_per_epoch_counts_each_run_by_its_own_epochs():
    assert Series("", [6, 8], epochs=[3, 2]).per_epoch().values == [2, 4]


def test_the_page_is_assembled_from_stored_rows(tmp_path):
    rivals = [stopped(60), Series("lost", [], "inaccurate", 0.1, math.inf)]
    line = Line("Sorting", timed(0.010, 0.012, 0.020), rivals, 3)
    report.RowResult("old", [line], {"Build": "one", "Hardware": "same"}).save(tmp_path)
    report.RowResult("new", [], {"Build": "two", "Hardware": "same"}).save(tmp_path)
    page = report.page(report.load(tmp_path, ["old", "new", "absent"]), ["absent"])
    row = "| Sorting | 12 ms (10–20) | stopped: more than 60 s | more than 5000× | 3× | met |"
    assert row in page
    assert "never accurate enough" in page
    assert "- Build: one (rows old)\n- Build: two (rows new)\n- Hardware: same\n" in page
    assert "not measured: absent" in page
