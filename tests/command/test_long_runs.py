"""Signals, checkpoints, kills and full disks."""

import os
import random
import resource
import signal
import time

import h5py
import numpy as np
import pytest
from pytest import approx

SERIAL = "--preset paper --method serial --block-size 4 --tol 0"
ENDLESS = "--tol 0 --max-epochs 1e12"


def trajectory(path):
    with h5py.File(path) as run:
        paths = "solution/x solution/multipliers history/epoch history/objective history/residual"
        return {name: run[name][()].tobytes() for name in paths.split()}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("flags", ["--preset paper --method async --threads 2", ""])
def test_a_signal_ends_the_solve_and_keeps_its_work(cli, small, number, flags):
    process = cli.start(
        f"svm two.txt {flags} {ENDLESS} --checkpoint state.h5 --checkpoint-interval 0.02 "
        "-o run.h5 --model model --json"
    )
    cli.wait_for(process, (cli.folder / "state.h5").exists)
    # On a busy machine the first checkpoint can come before the first epoch ends.
    cli.wait_for(process, lambda: cli.json("inspect state.h5")["stages"][0]["epoch"] >= 20)
    process.send_signal(number)
    process.send_signal(number)  # as timeout(1) does
    result = cli.parse(cli.finish(process, 130).out)
    assert result["status"] == "interrupted"
    with h5py.File("run.h5") as run:
        assert run["history/epoch"][-1] == result["epochs"] > 0
        assert run["solution/x"][:].any()
    assert cli.json("predict model two.txt")["accuracy"] > 0.7
    assert cli.json(f"svm two.txt {flags} --resume state.h5")["status"] == "optimal"


def test_a_signal_ends_the_reading(cli):
    os.mkfifo("slow")
    process = cli.start("svm slow -o run.h5 --json")
    with open("slow", "w"):  # returns once the command is reading
        process.send_signal(signal.SIGINT)
        assert cli.parse(cli.finish(process, 130).out) == {"status": "interrupted"}
    assert os.listdir() == ["slow"]


@pytest.mark.parametrize(
    "problem",
    [
        "svm two.txt",
        "svm three.txt",
        "bp A.csv b.csv --ergodic",
        "qp plan.qps",
        "portfolio prices.csv --min-return 0.01",
        "lasso table.csv --response y --alpha 0.1 --zero-sum",
    ],
)
def test_a_resumed_run_equals_the_unbroken_one_bit_for_bit(cli, small, problem):
    line = f"{problem} {SERIAL}"
    cli.run(f"{line} --max-epochs 40 -o unbroken.h5", code=1)
    cli.run(f"{line} --max-epochs 13 --checkpoint state.h5 -o first.h5", code=1)
    cli.run(f"{line} --max-epochs 27 --checkpoint state.h5 --resume state.h5", code=1)
    assert {stage["epoch"] for stage in cli.json("inspect state.h5")["stages"]} == {27}
    cli.run(f"{line} --max-epochs 40 --resume state.h5 -o resumed.h5", code=1)
    assert trajectory("resumed.h5") == trajectory("unbroken.h5")
    # A run that merely started again would have measured its own times.
    with h5py.File("first.h5") as first, h5py.File("resumed.h5") as resumed:
        assert np.array_equal(resumed["history/seconds"][:13], first["history/seconds"][:13])


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("svm two.txt", "svm three.txt"),
        ("svm two.txt", "svm two.txt -c 2"),
        ("svm two.txt", "qp plan.qps"),
        ("portfolio prices.csv --frontier 3", "portfolio prices.csv --frontier 4"),
    ],
)
def test_another_problems_checkpoint_is_refused_and_kept(cli, small, first, second):
    cli.run(f"{first} --checkpoint state.h5")
    before = (cli.folder / "state.h5").read_bytes()
    message = cli.refusal(f"{second} --resume state.h5 --checkpoint state.h5")
    assert "state.h5: is a checkpoint of another problem" in message
    assert (cli.folder / "state.h5").read_bytes() == before
    assert cli.json(f"{first} --resume state.h5")["status"] == "optimal"


def test_a_missing_checkpoint_is_refused_unless_it_is_to_be_written(cli, small):
    assert "state.h5" in cli.refusal("qp plan.qps --resume state.h5")
    assert "afresh" in cli.run("qp plan.qps --resume state.h5 --checkpoint state.h5").err


def test_many_stages_write_the_checkpoint_once_within_an_interval(cli, small):
    os.mkfifo("state")
    process = cli.start("portfolio prices.csv --frontier 30 --checkpoint state")
    # A second write would be appended to the first, or would wait for a reader for ever.
    with open("state", "rb") as pipe:
        written = pipe.read()
    cli.finish(process)
    assert written.count(b"\x89HDF") == 1
    (cli.folder / "state.h5").write_bytes(written)
    assert len(cli.json("inspect state.h5")["stages"]) == 30


def test_a_kill_at_any_moment_resumes_to_the_same_answer(cli, request):
    cli.run("generate bp --rows 100 --columns 400 --nonzeros 10 -o bp.h5")
    line = f"solve bp.h5 {SERIAL} --max-epochs 1000"
    saving = f"{line} --checkpoint state.h5 --resume state.h5 -o run.h5"
    cli.run(f"{line} -o unbroken.h5", code=1)
    moments = random.Random(1)
    kills = 0
    while kills < request.config.getoption("--kills"):
        (cli.folder / "state.h5").unlink(missing_ok=True)
        # With no interval, most of the time goes on writing, so most kills land in a write.
        process = cli.start(f"{saving} --checkpoint-interval 0")
        time.sleep(moments.uniform(0, 0.3))
        process.kill()
        kills += process.wait() == -signal.SIGKILL
        if (cli.folder / "run.h5").exists():
            assert trajectory("run.h5") == trajectory("unbroken.h5")
        assert cli.json(saving, code=1)["planted_error"] < 1e-6
        assert trajectory("run.h5") == trajectory("unbroken.h5")


def test_a_full_disk_costs_only_the_files_that_did_not_fit(cli, small):
    line = "svm two.txt -o run.h5 --checkpoint state.h5 --checkpoint-interval 0 --model model"
    cli.run(line)
    (cli.folder / "model").unlink()
    before = {path.name: path.read_bytes() for path in cli.folder.iterdir()}
    result = cli.run(f"{line} -c 2 --json", code=2, limits={resource.RLIMIT_FSIZE: 2000})
    assert cli.parse(result.out)["status"] == "optimal"
    warning, *failures = result.err.splitlines()
    assert "the solve goes on" in warning
    assert [failure.split(": ")[1] for failure in failures] == ["state.h5", "run.h5"]
    assert cli.json("predict model two.txt")["accuracy"] > 0.7
    (cli.folder / "model").unlink()
    assert {path.name: path.read_bytes() for path in cli.folder.iterdir()} == before


def test_a_failed_standard_output_still_leaves_the_files(cli, small):
    reader, writer = os.pipe()
    os.close(reader)
    assert "standard output" in cli.refusal("qp plan.qps --csv x.csv", stdout=writer)
    os.close(writer)
    assert cli.values("x.csv")["pears"] == approx(1.8, abs=1e-4)
