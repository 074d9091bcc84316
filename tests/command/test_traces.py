"""--trace under each way of solving, and what `inspect` makes of it."""

import json
import os
import subprocess

import h5py
import numpy as np
import pytest

from arpdc.runs import load_run

PAPER = "--preset paper --tol 0 --max-epochs 20 --method"
VIRTUAL = "--simulate-threads 4 --simulate-costs 1,0.125,0,0"


@pytest.fixture(scope="module")
def problem(arpdc, tmp_path_factory):
    path = tmp_path_factory.mktemp("traces") / "qp.h5"
    line = [arpdc, "generate", "ncqp", "--rows", "4", "--columns", "1100", "-o", path]
    subprocess.run(line, check=True, capture_output=True)
    return path


@pytest.fixture
def solve(arpdc, problem, tmp_path):
    def run(flags):
        line = [arpdc, "solve", problem, *flags.split(), "-o", tmp_path / "run.h5"]
        assert subprocess.run(line, capture_output=True).returncode in (0, 1)
        return load_run(tmp_path / "run.h5")

    return run


def inspect(arpdc, run):
    return json.loads(subprocess.check_output([arpdc, "inspect", run.path, "--json"]))


def seconds(trace, thread, kind):
    chosen = (trace["thread"] == thread) & (trace["kind"] == kind)
    return (trace["end"] - trace["start"])[chosen].sum()


@pytest.mark.parametrize(
    ("flags", "threads", "kinds"),
    [
        ("--threads 2", 2, "scan step check"),
        ("--threads 1 --plan sweeps", 1, "step check"),
        ("--threads 1 --plan newton", 1, "finish check"),
        ("--simulate-threads 3", 3, "step gradient wait"),
        (f"{PAPER} serial", 1, "step check"),
        (f"{PAPER} async --threads 3", 3, "step wait"),
        (f"{PAPER} sync --threads 2", 2, "step gradient"),
        (f"{PAPER} async {VIRTUAL}", 4, "step gradient"),
        (f"{PAPER} sync {VIRTUAL}", 4, "step gradient wait"),
    ],
)
def test_events_cover_each_threads_time(solve, flags, threads, kinds):
    run = solve(f"--trace {flags}")
    trace = run.trace
    assert set(trace["thread"]) == set(range(threads))
    assert set(kinds.split()) <= set(trace["kind"])
    assert len(trace["kind"]) <= 16_384
    for thread in range(threads):
        starts, ends = (trace[name][trace["thread"] == thread] for name in ("start", "end"))
        assert starts[0] == 0
        assert np.array_equal(starts[1:], ends[:-1])
    assert trace["delay"].max() == run.summary["max_delay"]
    if not run.simulation:
        assert 0 < trace["end"].max() <= run.summary["solve_seconds"]


def test_a_virtual_trace_has_the_given_costs_and_inspect_names_the_limit(arpdc, solve):
    run = solve(f"--trace {PAPER} sync {VIRTUAL}")
    # Each iteration is a gradient on every thread, and then four steps of an eighth.
    iterations = 20 * 1100 / 4
    assert seconds(run.trace, 3, "gradient") == pytest.approx(iterations, rel=0.01)
    assert seconds(run.trace, 0, "step") == pytest.approx(iterations / 2, rel=0.01)
    time = inspect(arpdc, run)["time"]
    assert time["workers_waiting_share"] == pytest.approx(1 / 3, rel=0.01)
    assert time["limit"].startswith("the master's steps")
    assert "9.0 times" in time["limit"]


def test_a_run_stores_what_auto_became(arpdc, solve):
    run = solve("--threads 1")
    assert run.trace == {}
    assert run.options["plan"] == run.options["weights"] == run.options["tol"] == "auto"
    chosen = inspect(arpdc, run)["chosen"]
    assert (chosen["plan"], chosen["weights"], chosen["tol"]) == ("sets", "diagonal", 1e-6)
    assert solve(f"{PAPER} async --threads 2").chosen["max_delay"] == 16


def test_a_worker_whose_gradients_all_come_too_late_gets_a_note(solve):
    flags = "--preset paper --method async --tol 0 --time-limit 0.3 --threads 2 --block-size 100"
    notes = solve(f"{flags} --max-delay 0 --gradient cached").summary["notes"]
    assert any("almost nothing" in note for note in notes)


def test_a_damaged_trace_is_refused_by_its_place(arpdc, solve):
    run = solve(f"--trace {PAPER} serial")
    with h5py.File(run.path, "r+") as file:
        file["trace/thread"][0] = -1
    done = subprocess.run([arpdc, "inspect", run.path], capture_output=True, text=True)
    assert done.returncode == 2
    assert "/trace/thread" in done.stderr


def test_threads_without_cores_do_not_choose_the_plan_of_a_crowd(arpdc, tmp_path):
    random = np.random.default_rng(1)
    samples = random.standard_normal((20_000, 25)) / 5
    with h5py.File(tmp_path / "tall.h5", "w") as file:
        file.attrs.update(format_version=1, kind="problem", family="svm")
        file["problem/samples"] = samples
        file["problem/labels"] = np.sign(samples[:, 0] + random.standard_normal(20_000) / 20)

    def plan(flag):
        line = [arpdc, "solve", "tall.h5", flag, "16", "--max-epochs", "1", "-o", "run.h5"]
        core = {min(os.sched_getaffinity(0))}
        subprocess.run(line, cwd=tmp_path, preexec_fn=lambda: os.sched_setaffinity(0, core))
        return load_run(tmp_path / "run.h5").chosen["plan"]

    assert (plan("--threads"), plan("--simulate-threads")) == ("sweeps", "newton")
