"""The whole study at its tiny size, and the sweep's promises about resuming."""

import os
import re
import shutil
import signal
import subprocess
import time
from html import unescape

import h5py
import numpy as np
import pytest
from matplotlib.image import imread

from arpdc.runs import load_run
from study import svm_sets
from study.runner import Runner, StudyError, exclusive
from study.sizes import TINY

FIGURES = [
    "figure-1-pursuit-beta",
    "figure-2-pursuit-rows",
    "figure-3-ncqp-delay-aware",
    "figure-4-ncqp-serial-weights",
    "figure-5-svm",
    "figure-6-svm",
    "figure-7-speedup",
    "block-order",
    "default-preset",
    "ergodic-rate",
    "simulated-speedup",
    "sweep",
    "sync-with-async-weights",
    "timeline",
]

unsanitized = pytest.mark.skipif(
    bool(os.environ.get("ARPDC_SANITIZED")), reason="hundreds of runs take too long there"
)


@pytest.fixture(scope="module")
def results(make, tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    make("-j4", "experiments", f"RESULTS={folder}", "THREADS=1 2", "REPEATS=1")
    return folder


def rows_of(page):
    rows = re.findall(r"<tr>(.*?)</tr>", page)
    return [[unescape(cell) for cell in re.findall(r"<td.*?>(.*?)</td>", row)] for row in rows]


def write_libsvm(path, classes=2):
    random = np.random.default_rng(1)
    lines = []
    for row in range(600):
        columns = np.sort(random.choice(40, 5, replace=False)) * classes + row % classes + 1
        lines.append(f"{row % classes} " + " ".join(f"{j}:{random.random():.3f}" for j in columns))
    path.write_text("\n".join(lines) + "\n")
    return path


@unsanitized
def test_every_figure_is_drawn_and_embedded(results):
    for name in FIGURES:
        assert (results / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        pixels = imread(results / "figures" / f"{name}.png")[..., :3]
        assert (np.ptp(pixels, axis=2) > 0.3).mean() > 1e-3, f"{name} has no coloured curve"
    page = (results / "report.html").read_text()
    assert page.count('src="data:image/png;base64,') == page.count("src=") == len(FIGURES)
    assert not re.search(r'href="[^#]', page)


@unsanitized
def test_the_report_gives_the_verdicts_that_no_timing_decides(results):
    rows = [row for row in rows_of((results / "report.html").read_text()) if row]
    verdicts = {row[0].partition("<br>")[0]: row[-1] for row in rows if "<br>" in row[0]}
    assert len(verdicts) == 14
    assert verdicts["Cyclic order can diverge where random order converges."] == "holds"
    assert verdicts["Algorithm 1 is much better than LALM on basis pursuit."] == "holds"
    assert (
        verdicts["The ergodic average converges at O(1/k), within the theorem's bounds."] == "holds"
    )
    slower = verdicts["With delay-aware weights, more delay means slower convergence."]
    assert slower == "holds (simulated)"
    assert verdicts["Sync diverges with the async weights."].startswith("holds")
    assert ["Binding", "OMP_PLACES=cores OMP_PROC_BIND=close"] in rows

    serial, lalm, adm = next(row[1:] for row in rows if row[0] == "q = 300, β = √q")
    assert 80 < float(serial.split()[0]) < 250 < float(lalm.split()[0]) < 450
    assert 120 < float(adm.split()[0]) < 300


@unsanitized
def test_simulated_delays_grow_with_the_threads(results):
    runs = [load_run(path) for path in results.glob("runs/*/tiny-narrow-async-*-simulated-*.h5")]
    longest = [run for run in runs if run.summary["epochs"] == TINY.curve_epochs[0]]
    delays = {run.options["simulate_threads"]: run.delay_percentile(99) for run in longest}
    assert delays[1] == 0 < delays[5] <= delays[20]
    assert all(run.simulated for run in runs)


@unsanitized
def test_an_interrupted_sweep_continues_and_keeps_names_as_text(
    make, make_line, environment, tmp_path
):
    data = write_libsvm(tmp_path / "<b>$x$&'s")
    folder = tmp_path / "results"
    crowd = len(os.sched_getaffinity(0)) + 1
    words = ["speedup", f"RESULTS={folder}", f"THREADS={crowd}", "REPEATS=2"]
    words.append("SVM_DATA=" + str(data).replace("$", "$$"))

    def finished():
        return {path: path.stat().st_mtime_ns for path in folder.glob("runs/*/*-serial-*.h5")}

    with subprocess.Popen(
        make_line(*words),
        start_new_session=True,
        stderr=subprocess.PIPE,
        text=True,
        env=environment,
    ) as first:
        while len(finished()) < 2:
            assert first.poll() is None, first.stderr.read()
            time.sleep(0.005)
        os.killpg(first.pid, signal.SIGTERM)
        assert "continues from here" in first.stderr.read()
    before = finished()
    assert not (folder / "speedup.html").exists()

    make(*words)
    assert before.items() < finished().items()
    page = (folder / "speedup.html").read_text()
    assert "<b>" not in page
    assert "&lt;b&gt;$x$&amp;&#x27;s" in page
    table = [row for row in rows_of(page) if len(row) == 8]
    assert [row[1] for row in table if row[0] == "async, direct"] == [f"{crowd} (oversubscribed)"]

    # The table's figures are those of the runs.
    runs = [load_run(path) for path in finished()]
    fixed = [r for r in runs if r.summary["tolerance"] == 0 and r.summary["gradient"] == "cached"]
    rate = np.median([(run.summary["epochs"] - 5) / run.summary["block_seconds"] for run in fixed])
    shown = next(row[2] for row in table if row[0] == "serial, cached")
    assert len(fixed) == 2
    assert float(shown.split()[0].replace(",", "")) == pytest.approx(rate, rel=0.01)
    assert f"| serial, cached | 1 | {shown} |" in (folder / "speedup.md").read_text()


def test_only_the_same_binary_setting_data_and_binding_count_as_done(arpdc, tmp_path, monkeypatch):
    command = tmp_path / "arpdc"
    shutil.copy(arpdc, command)
    data = write_libsvm(tmp_path / "data")

    def made(**options):
        runner = Runner(command, tmp_path)
        runner.solve(runner.convert("data", data), max_epochs=2, threads=1, **options)
        return len(runner.made)

    assert made() == 2
    assert made() == 0
    assert made(seed=2) == 1
    data.write_text(data.read_text().replace("0 ", "1 ", 1))
    assert made() == 2
    monkeypatch.setenv("OMP_PROC_BIND", "spread")
    assert made() == 2
    with command.open("ab") as file:
        file.write(b"\0")
    assert made() == 2
    assert made() == 0


def test_a_failed_run_is_reported_and_not_kept(arpdc, tmp_path):
    runner = Runner(arpdc, tmp_path)
    problem = runner.generate("bp", "bp")
    with pytest.raises(StudyError, match="--beta -1"):
        runner.solve(problem, beta=-1)
    assert list(runner.folder.iterdir()) == [problem]


def test_a_second_study_waits_for_the_first(make_line, tmp_path):
    line = make_line("speedup", f"RESULTS={tmp_path}", "SVM_DATA=absent")
    with exclusive(tmp_path):
        second = subprocess.Popen(line, stderr=subprocess.PIPE, text=True)
        assert any("Waiting" in message for message in second.stderr)
        assert not (tmp_path / "runs").exists()
    with second:
        assert "absent: no such file" in second.stderr.read()


def test_a_sample_of_a_set_with_three_classes_is_a_binary_problem(arpdc, tmp_path):
    runner = Runner(arpdc, tmp_path)
    (whole,) = svm_sets.load(runner, TINY, [write_libsvm(tmp_path / "three", classes=3)])
    assert whole.name == "three (class 0 against the rest)"
    part = svm_sets.sample(runner, whole, "cached", epoch_work=2550, threads=1)
    assert (part.rows, part.nonzeros) == (510, 2550)
    with h5py.File(part.path) as file:
        assert np.count_nonzero(file["problem/labels"][()] == 1) == 170
    assert runner.solve(part.path, threads=1).summary["status"] == "optimal"


def test_a_stored_problem_keeps_its_cost_and_may_not_weigh_classes(arpdc, tmp_path):
    runner = Runner(arpdc, tmp_path)
    stored = tmp_path / "stored.h5"
    convert = [arpdc, "convert", write_libsvm(tmp_path / "data"), "-c", "3", "-o", stored]
    subprocess.run(convert, check=True)
    (whole,) = svm_sets.load(runner, TINY, [stored])
    part = svm_sets.sample(runner, whole, "cached", epoch_work=2550, threads=1)
    assert part.describe().endswith("2,550 non-zeros, C = 3")
    subprocess.run([*convert, "--class-weight", "1=2"], check=True)
    with pytest.raises(StudyError, match="class weights"):
        svm_sets.load(runner, TINY, [stored])


@unsanitized
def test_the_default_preset_is_measured_and_simulated_on_five_families(results):
    rows = [row for row in rows_of((results / "report.html").read_text()) if len(row) == 7]
    by_threads = {count: [row for row in rows if row[1] == count] for count in ("1", "8")}
    assert len(by_threads["1"]) == len(by_threads["8"]) == 5
    for _, _, measured, speedup, simulated, _, error in by_threads["1"]:
        assert speedup == "1"
        expected = 100 * (float(simulated) / float(measured) - 1)
        assert float(error.rstrip("%")) == pytest.approx(expected, rel=0.05, abs=2)
    assert all(row[2] == "" and float(row[4]) > 0 for row in by_threads["8"])


@unsanitized
def test_the_sweep_takes_a_kernel_problem(make, arpdc, tmp_path):
    stored = tmp_path / "rbf.h5"
    flags = ["--kernel", "rbf", "--gamma", "0.5", "-o", stored]
    subprocess.run([arpdc, "convert", write_libsvm(tmp_path / "data"), *flags], check=True)
    make("speedup", f"RESULTS={tmp_path}", f"SVM_DATA={stored}", "THREADS=2", "REPEATS=1")
    runs = [load_run(path) for path in tmp_path.glob("runs/*/rbf-*-[12]-*.h5")]
    assert {run.options["preset"] for run in runs} == {"paper", "auto"}
    assert {(run.problem["kernel"], run.problem["gamma"]) for run in runs} == {("rbf", 0.5)}
    assert "| rbf | 8 |" in (tmp_path / "speedup.md").read_text()
