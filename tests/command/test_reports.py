"""What the command prints and stores about a run."""

import contextlib
import os
import pty
import re

import h5py
import numpy as np
import pytest
from pytest import approx

KEYS = {
    str: "status message family method gradient",
    int: "epochs threads ranks blocks newton_steps dropped_gradients max_delay",
    float: "objective primal_residual dual_residual gap beta rho tolerance mean_delay read_seconds "
    "solve_seconds setup_seconds block_seconds check_seconds finish_seconds",
    bool: "simulated",
    list: "notes",
}
PAPER = "bp A.csv b.csv --preset paper --block-size 4"


@pytest.mark.parametrize(
    ("line", "own_keys"),
    [
        ("svm two.txt", "bias support_vectors"),
        ("svm three.txt", "stages"),
        ("qp plan.qps", ""),
        ("bp A.csv b.csv", "nonzeros"),
        (
            "portfolio prices.csv --min-return 0.01",
            "variance expected_return volatility sharpe nonzeros",
        ),
        ("lasso table.csv --response y --path 3", "alpha intercept nonzeros stages"),
    ],
)
def test_the_json_and_the_run_hold_every_key(cli, small, line, own_keys):
    result = cli.json(f"{line} -o run.h5")
    assert set(result) == set(" ".join([*KEYS.values(), own_keys]).split())
    for kind, keys in KEYS.items():
        assert {type(result[key]) for key in keys.split()} == {kind}
    assert result["status"] == "optimal"
    assert result["gap"] <= result["tolerance"] == (1e-4 if line.startswith("svm") else 1e-6)
    with h5py.File("run.h5") as run:
        assert dict(run.attrs) == {"format_version": 1, "kind": "run", "family": line.split()[0]}
        assert {"x", "multipliers"} <= set(run["solution"])
        lengths = {
            len(run["history"][key]) for key in ("epoch", "seconds", "objective", "residual")
        }
        assert len(lengths) == 1 and lengths != {0}
        assert run["delays/histogram"].dtype == np.int64
        assert " ".join(run["environment"].attrs) == "version compiler cpu cores kernels binding"
    report = cli.json("inspect run.h5")
    assert report.get("stages") == result.pop("stages", None)
    assert report["summary"] == result


def test_a_run_records_every_solver_flag(cli, small):
    given = {
        "method": "async",
        "threads": 2,
        "preset": "paper",
        "gradient": "direct",
        "tol": 0,
        "max_epochs": 7,
        "time_limit": 99.5,
        "seed": 2**64 - 1,
        "beta": 2.5,
        "rho": 0.125,
        "block_size": 5,
        "weights": "scalar",
        "step_rule": "delay-aware",
        "delay_alpha": 0.5,
        "delay_tau": 3,
        "max_delay": 4,
    }
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in given.items()]
    result = cli.json("bp A.csv b.csv --no-finish --ergodic -o run.h5", *flags, code=1)
    ran = [
        result[key] for key in ("status", "epochs", "method", "threads", "blocks", "beta", "rho")
    ]
    assert ran == ["epoch_limit", 7, "async", 2, 8, 2.5, 0.125]
    options = cli.json("inspect run.h5")["options"]
    assert options.items() >= (given | {"no_finish": True, "ergodic": True}).items()
    listed = re.findall(r"^  --([\w-]+)", cli.run("qp --help").out, re.MULTILINE)
    assert {flag.replace("-", "_") for flag in listed} - set(options) == {
        "csv",
        "json",
        "encoding",
        "sense",
    }
    with h5py.File("run.h5") as run:
        assert list(run["history/epoch"]) == list(range(8))
        assert len(run["history/ergodic_objective"]) == 8
        assert run["solution/ergodic_x"].shape == run["solution/proximal_weights"].shape == (40,)
        assert run["delays/histogram"][:].sum() == 7 * 8
        assert len(run["threads/gradients"]) == 2


def test_h5py_can_merge_runs(cli, small):
    cli.run("svm three.txt -o run.h5")
    with h5py.File("run.h5") as run, h5py.File("merged.h5", "w") as merged:
        run.copy("/", merged, "first")
        assert merged["first/summary"].attrs["status"] == "optimal"


def test_inspect_gives_percentiles_and_the_history(cli, small):
    cli.run(f"{PAPER} --simulate-delay 9 --tol 0 --max-epochs 30 -o run.h5", code=1)
    report = cli.json("inspect run.h5 --history-csv history.csv")
    header, *rows = cli.table("history.csv")
    assert header[:4] == ["epoch", "seconds", "objective", "residual"]
    with h5py.File("run.h5") as run:
        stored = np.column_stack([run["history"][name] for name in header])
        histogram = run["delays/histogram"][:]
    written = [[cell or "nan" for cell in row] for row in rows]
    assert np.array_equal(np.array(written, dtype=float), stored, equal_nan=True)
    delays = np.repeat(np.arange(len(histogram)), histogram)
    expected = np.percentile(delays, [50, 90, 99, 100], method="inverted_cdf")
    assert [report["delays"][key] for key in ("p50", "p90", "p99", "max")] == list(expected)
    assert report["delays"]["mean"] == approx(delays.mean())
    assert "delays (simulated)" in cli.run("inspect run.h5").out


def test_simulated_threads_are_labelled_everywhere(cli, small):
    line = f"{PAPER} --method async --simulate-threads 4 --simulate-costs 4e-6,1e-6,0,2e-7"
    result = cli.json(f"{line} -o run.h5")
    assert result["simulated"] is True
    simulation = result["simulation"]
    assert [simulation[key] for key in ("gradient", "update", "handoff")] == [4e-6, 1e-6, 2e-7]
    assert simulation["seconds"] > 0 and 0 < simulation["master_load"] <= 1
    assert "4 simulated threads" in cli.run(line).out
    assert "threads (simulated)" in cli.run("inspect run.h5 --history-csv h.csv").out
    assert cli.table("h.csv")[0][1] == "simulated_seconds"
    assert all(0 < row["load"] <= 1.01 for row in cli.json("inspect run.h5")["threads"])


def test_the_summary_is_short_and_quiet_is_silent(cli, small):
    result = cli.run("qp plan.qps")
    assert re.match(r"status +optimal", result.out)
    assert "pears 1.8, apples 0.4" in result.out
    assert result.out.count("\n") < 10
    quiet = cli.run("portfolio prices.csv --quiet")
    assert (quiet.out, quiet.err) == ("", "")
    assert "note: holding nothing" in cli.run("portfolio prices.csv").err


def test_a_solution_on_standard_output_stands_alone(cli, small):
    with open("plan.qps") as source:
        result = cli.run("qp - --csv -", stdin=source)
    assert result.out.splitlines()[0] == "name,value,kind"
    assert len(result.out.splitlines()) == 5
    assert "optimal" in result.err


def test_progress_shows_on_a_terminal_alone(cli, small):
    line = f"{PAPER} --tol 0 --max-epochs 1e9 --time-limit 0.5"
    terminal, device = pty.openpty()
    process = cli.start(f"{line} --json", stderr=device)
    os.close(device)
    shown = b""
    with contextlib.suppress(OSError):  # how a terminal reports that its other end was closed
        while chunk := os.read(terminal, 4096):
            shown += chunk
    os.close(terminal)
    result = cli.parse(cli.finish(process, 1).out)
    assert result["status"] == "time_limit"
    assert 1 <= shown.count(b"epoch ") <= 10 * result["solve_seconds"]
    assert shown.endswith(b"\r\x1b[K")
    assert cli.run(f"{PAPER} --max-epochs 1", code=1).err == ""


def test_odd_names_and_numbers_stay_valid(cli, small):
    name = os.fsdecode(b'caf\xe9 "1"\n.csv')
    header = '"=SUM(A1)","b,""c""",größe,\x1b[31m,y'
    table = np.column_stack([small.features, small.response])
    np.savetxt(name, table, delimiter=",", header=header, comments="", encoding="utf-8")
    result = cli.run("lasso --response y --alpha 0.001 --time-limit inf --csv x.csv -o r.h5", name)
    assert "\x1b" not in result.out
    assert list(cli.values("x.csv"))[:3] == ["'=SUM(A1)", 'b,"c"', "größe"]
    report = cli.json("inspect r.h5")
    assert report["problem"]["source"] == 'caf\ufffd "1"\n.csv'
    assert report["options"]["time_limit"] is None


@pytest.mark.parametrize(
    ("status", "rest"),
    [
        ("infeasible", " x cost 1 r 1\nRHS\n b r 2\nBOUNDS\n UP b x 1\n"),
        ("unbounded", " x cost -1 r 1\nRHS\n b r 2\n"),
    ],
)
def test_a_program_without_an_optimum_exits_with_1_and_a_ray(cli, status, rest):
    (cli.folder / "p.mps").write_text(f"NAME P\nROWS\n N cost\n G r\nCOLUMNS\n{rest}ENDATA\n")
    assert cli.json("qp p.mps -o run.h5", code=1)["status"] == status
    with h5py.File("run.h5") as run:
        assert run["solution/ray"][0] > 0


def test_divergence_is_a_status(cli, small):
    assert cli.json(f"{PAPER} --method serial --rho 1e4", code=1)["status"] == "diverged"


def test_help_covers_every_command_and_the_manual_every_flag(cli, request):
    assert re.fullmatch(r"arpdc \d+\.\d+\.\d+\n", cli.run("--version").out)
    docs = request.config.rootpath / "docs"
    manual = "".join(page.read_text() for page in docs.glob("*.md"))
    commands = re.findall(r"^  (\w+) ", cli.run("--help").out, re.MULTILINE)
    assert len(commands) == 11
    for command in commands:
        text = cli.run(f"{command} --help").out
        assert f"Example: arpdc {command} " in text
        assert [flag for flag in re.findall(r"--[a-z-]+", text) if flag not in manual] == []
    assert [key for key in " ".join(KEYS.values()).split() if f"`{key}`" not in manual] == []


def test_threads_can_be_simulated_under_the_default_preset(cli, small):
    result = cli.json("svm two.txt --simulate-threads 4")
    assert result["status"] == "optimal" and result["simulated"]
    assert result["simulation"]["seconds"] > 0


def test_verbose_logs_on_standard_error_alone(cli, small):
    assert cli.run("qp plan.qps --json").err == ""
    result = cli.run("qp plan.qps --json --verbose")
    assert cli.parse(result.out)["status"] == "optimal"
    assert "threads: " in result.err and re.search(r"epoch \d+ .* error ", result.err)


def test_the_history_ends_with_the_error_that_met_the_tolerance(cli, small):
    result = cli.json("svm three.txt -o run.h5 --checkpoint state.h5")
    cli.run("inspect run.h5 --history-csv history.csv")
    header, *rows = cli.table("history.csv")
    assert header[-2:] == ["stage", "error"]
    assert float(rows[-1][-1]) <= result["tolerance"]
    with h5py.File("state.h5") as state:
        assert state["stages/0/history/error"].shape == state["stages/0/history/epoch"].shape


def test_a_lack_of_threads_gets_one_note(cli, small, monkeypatch):
    monkeypatch.setenv("OMP_THREAD_LIMIT", "1")
    result = cli.run("svm three.txt --threads 2 --json")
    (note,) = cli.parse(result.out)["notes"]
    assert "2 threads were asked for" in note and result.err == f"arpdc: note: {note}\n"


def test_a_checkpoint_that_does_not_fit_the_options_is_named(cli, small):
    cli.run("bp A.csv b.csv --checkpoint state.h5")
    message = cli.refusal("bp A.csv b.csv --method adm --resume state.h5")
    assert message.startswith("arpdc: state.h5: the checkpoint")
