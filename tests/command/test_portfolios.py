"""The portfolio flags, by name from files, against CVXPY with Clarabel."""

import shlex

import numpy as np
import pytest
from pytest import approx

FLAGS = (
    "--periods-per-year 12 --risk-free 0.02 --min-weight -0.1 --max-weights caps.csv "
    "--inequalities sectors.csv limits.csv --holdings held.csv --trading-cost 0.002 --shrink"
)


@pytest.fixture
def limits(cli, small):
    """Every file names the assets AAA to DDD in an order of its own, or only some of them."""
    for name, text in {
        "caps.csv": "asset,cap\nDDD,0.3\n",
        "sectors.csv": "sector,CCC,AAA\nfirst,0,-1\nthird,1,0\n",
        "limits.csv": "sector,limit\nthird,0.2\nfirst,-0.25\n",
        "held.csv": "asset,weight\nCCC,0.7\nBBB,0.3\n",
    }.items():
        (cli.folder / name).write_text(text)
    return small


def test_every_limit_at_once(cli, limits):
    cp = pytest.importorskip("cvxpy")
    covariance = 12 * pytest.importorskip("sklearn.covariance").ledoit_wolf(limits.returns)[0]
    mean = 12 * limits.returns.mean(axis=0)
    y, scale = cp.Variable(4), cp.Variable(nonneg=True)
    variance, costs = (
        cp.quad_form(y, covariance),
        0.002 * cp.norm1(y - scale * np.r_[0, 0.3, 0.7, 0]),
    )
    rules = [cp.sum(y) == scale, y >= -0.1 * scale, y <= scale * np.r_[1, 1, 1, 0.3]]
    rules += [y[0] >= 0.25 * scale, y[2] <= 0.2 * scale]
    for flag, objective, rule in [
        ("--fully-invested", variance + costs, scale == 1),
        ("--max-sharpe", variance, mean @ y - costs - 0.02 * scale >= 1),
    ]:
        cp.Problem(cp.Minimize(objective), [*rules, rule]).solve(solver=cp.CLARABEL)
        x = y.value / scale.value
        result = cli.json(f"portfolio prices.csv {FLAGS} {flag} --csv w.csv")
        assert list(cli.values("w.csv").values()) == approx(x, abs=2e-4)
        assert result["volatility"] == approx(np.sqrt(x @ covariance @ x), rel=1e-3)
        assert result["sharpe"] == approx((mean @ x - 0.02) / result["volatility"], rel=1e-3)


def test_a_stored_problem_keeps_every_limit(cli, limits):
    direct = cli.json(f"portfolio prices.csv {FLAGS} --max-sharpe")
    cli.run(f"convert prices.csv {FLAGS} --max-sharpe -o stored.h5")
    assert cli.json("solve stored.h5 --checkpoint c.h5")["sharpe"] == approx(direct["sharpe"])
    assert cli.json("solve stored.h5 --resume c.h5")["sharpe"] == approx(direct["sharpe"])
    assert "c.h5" in cli.refusal("solve stored.h5 --resume c.h5 --risk-free 0.03")


def test_the_empty_portfolio_leads_with_a_command_that_works(cli, small):
    (cli.folder / "prices.csv").rename(cli.folder / "my prices.csv")
    lines = cli.run("portfolio --max-weight 0.4 --shrink", "my prices.csv").out.splitlines()
    _, command, *arguments = shlex.split(lines[1])
    result = cli.json(command, *arguments)
    assert result["nonzeros"] >= 3
    assert result["shrinkage"] > 0
    empty = cli.json("portfolio", "my prices.csv")
    assert (empty["variance"], empty["sharpe"]) == (0, None)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--max-sharpe --frontier 5", "--max-sharpe finds one portfolio"),
        ("--trading-cost 0.01", "needs --holdings"),
        ("--min-weight 0.35 --max-weights caps.csv", "least weight of DDD is 0.35"),
        ("--holdings wrong.csv", "EEE"),
        ("--holdings strange.csv", "strange.csv"),
        ("--periods-per-year 0", "--periods-per-year: must be positive"),
    ],
)
def test_flags_that_make_no_sense_are_refused(cli, limits, flags, words):
    (cli.folder / "wrong.csv").write_text("asset,weight\nAAA,0.5\nEEE,0.5\n")
    (cli.folder / "strange.csv").write_text("asset,weight\nW,0.2\nX,0.2\nY,0.2\nZ,0.4\n")
    assert words in cli.refusal(f"portfolio prices.csv {flags}")


@pytest.mark.parametrize("cell", ["", "0.2x"])
def test_a_bad_first_holding_is_not_skipped_as_a_heading(cli, tmp_path, cell):
    (tmp_path / "moments.csv").write_text("asset,mean,A,B,C\nA,1,1,0,0\nB,2,0,1,0\nC,3,0,0,1\n")
    (tmp_path / "first.csv").write_text(f"asset,weight\nA,{cell}\nB,0.3\nC,0.5\n")
    flags = f"--holdings {tmp_path / 'first.csv'} --trading-cost 0.01"
    assert "line 2" in cli.refusal(f"portfolio {tmp_path / 'moments.csv'} {flags}")


def test_tickers_that_are_numbers_are_names_in_every_file(cli, limits):
    expected = cli.json(f"portfolio prices.csv {FLAGS} --max-sharpe")["sharpe"]
    for name in "prices.csv", "caps.csv", "sectors.csv", "held.csv":
        text = (cli.folder / name).read_text()
        for ticker, number in {"AAA": 7001, "BBB": 6502, "CCC": 9103, "DDD": 8404}.items():
            text = text.replace(ticker, str(number))
        (cli.folder / name).write_text(text)
    assert cli.json(f"portfolio prices.csv {FLAGS} --max-sharpe")["sharpe"] == approx(expected)


@pytest.mark.parametrize(
    "files",
    [
        {"both.csv": ",mean,7001,6502\n6502,2,0,4\n7001,1,1,0\n"},
        {"both.csv": "ticker,mean,7001,6502\n6502,2,0,4\n7001,1,1,0\n"},
        {"mean.csv": ",mean\n6502,2\n7001,1\n", "cov.csv": ",7001,6502\n7001,1,0\n6502,0,4\n"},
    ],
)
def test_moments_are_matched_by_tickers_that_are_numbers(cli, files):
    for name, text in files.items():
        (cli.folder / name).write_text(text)
    cli.run("portfolio --max-sharpe --csv w.csv", *files)
    assert cli.values("w.csv") == approx({"7001": 2 / 3, "6502": 1 / 3}, abs=1e-5)
