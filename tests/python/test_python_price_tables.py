"""Tables of prices and holdings, which pandas, polars and the command must read alike."""

import json
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from arpdc import portfolio

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")
pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")

RNG = np.random.default_rng(7)
RETURNS = RNG.normal(5e-4, [0.01, 0.006, 0.015], (60, 3))
PRICES = np.vstack([np.ones(3), np.cumprod(1 + RETURNS, axis=0)]) * [40, 900, 75]
VOLUMES = RNG.integers(10**5, 10**6, 61)
DAYS = np.datetime64("2021-12-10") + np.arange(61)
DAY_NUMBERS = np.array([int(str(day).replace("-", "")) for day in DAYS])
ABC = ["A", "B", "C"]


def least_variance(returns):
    return 1 / np.linalg.inv(np.cov(returns.T)).sum()


def wide(names, values=PRICES, **more):
    return more | dict(zip(names, values.T, strict=True))


def as_polars(columns):
    return pl.DataFrame({name: pl.Series(name, cells) for name, cells in columns.items()})


@pytest.fixture(params=["pandas", "polars", "command"])
def solve(request, tmp_path):
    """Gives the assets, the variance and the notes, for tables that are dictionaries of columns."""

    def in_python(columns, **keywords):
        frame = pd.DataFrame if request.param == "pandas" else as_polars
        if "holdings" in keywords:
            keywords["holdings"] = frame(keywords["holdings"])
        result = portfolio(frame(columns), fully_invested=True, min_weight=-1, **keywords)
        notes = "\n".join(result.notes)
        return SimpleNamespace(assets=result.variable_names, variance=result.variance, notes=notes)

    def by_command(columns, **keywords):
        pd.DataFrame(columns).to_csv(tmp_path / "table.csv", index=False)
        if "holdings" in keywords:
            pd.DataFrame(keywords["holdings"]).to_csv(tmp_path / "held.csv", index=False)
            keywords["holdings"] = "held.csv"
        line = [request.getfixturevalue("arpdc"), "portfolio", "table.csv", "--fully-invested"]
        line += ["--min-weight=-1", "--json", "--csv", "x.csv"]
        line += [f"--{key.replace('_', '-')}={value}" for key, value in keywords.items()]
        done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
        if done.returncode == 2:
            raise ValueError(done.stderr)
        result = json.loads(done.stdout)
        assets = pd.read_csv(tmp_path / "x.csv", dtype=str).iloc[:, 0].tolist()
        notes = "\n".join(result["notes"])
        return SimpleNamespace(assets=assets, variance=result["variance"], notes=notes)

    return by_command if request.param == "command" else in_python


def backward(columns):
    return {name: cells[::-1] for name, cells in columns.items()}


def with_fields(pattern):
    fields = {"Open": PRICES[::-1], "Close": PRICES, "Volume": np.tile(VOLUMES, (3, 1)).T}
    return {"Date": DAYS} | {
        pattern.format(name, field): values[:, k]
        for field, values in fields.items()
        for k, name in enumerate(ABC)
    }


TABLES = {
    "dates": (backward(wide(ABC, Date=DAYS)), ABC, "put in order"),
    "day first": (
        backward(wide(ABC, when=[day.item().strftime("%d/%m/%Y") for day in DAYS])),
        ABC,
        "put in order",
    ),
    "day numbers": (backward(wide(ABC, stamp=DAY_NUMBERS)), ABC, "'stamp' were read as dates"),
    "only numbers": (
        backward(wide(["7001", "6502", "8404"], Date=DAY_NUMBERS)),
        ["7001", "6502", "8404"],
        "put in order",
    ),
    "dotted fields": (with_fields("{}.{}"), ABC, "not from 'A.Open', 'A.Volume'"),
    "leading fields": (with_fields("{1}_{0}"), ABC, "not from 'Open_A'"),
    "volume": (wide(ABC, Date=DAYS) | {"B Vol": VOLUMES}, ABC, "not from 'B Vol'"),
    "remarks": (wide(ABC, Date=DAYS) | {"source": ["feed"] * 61}, ABC, "'source' is not an asset"),
    "month": (wide(ABC, Date=DAYS, MONTH=DAY_NUMBERS // 100 % 100), ABC, "'MONTH' is not an asset"),
    "long": (
        {
            "Date": DAYS.repeat(3),
            "Ticker": ABC * 61,
            "Volume": VOLUMES.repeat(3),
            "Close": PRICES.ravel(),
        },
        ABC,
        "left out: 'Volume'",
    ),
}
for names in (
    ["DAY", "TIME", "YEAR"],
    ["Value", "Low Vol", "High Turnover"],
    ["Real Return", "Real Estate", "VOL"],
    ["Low Return", "Low Vol", "Min Vol"],
):
    TABLES[f"{names[1]}, dated"] = (wide(names, Date=DAYS), names, "read as prices")
    TABLES[f"{names[1]}, undated"] = (wide(names), names, "no dates were found")


@pytest.mark.parametrize("form", TABLES)
def test_every_form_gives_the_same_portfolio(solve, form):
    columns, assets, note = TABLES[form]
    result = solve(columns)
    assert result.assets == assets
    assert result.variance == pytest.approx(least_variance(RETURNS), rel=1e-5)
    assert note in result.notes
    assert "percent" not in result.notes and "fold" not in result.notes


@pytest.mark.parametrize("name", ["A.Open", "Volume", "id", "month"])
def test_keep_overrules_a_guess(solve, name):
    prices = PRICES.round() if name != "A.Open" else PRICES
    columns = wide(["A.Close", "B", "C"], Date=DAYS) | {name: prices[::-1, 1].astype(int)}
    assert len(solve(columns).assets) == 3
    kept = solve(columns, keep=name)
    assert kept.assets == ["A.Close", "B", "C", name]
    both = np.column_stack([PRICES, columns[name]])
    assert kept.variance == pytest.approx(least_variance(both[1:] / both[:-1] - 1), rel=1e-5)
    with pytest.raises(ValueError, match="names 'D', but no column"):
        solve(columns, keep="D")


def test_a_word_among_prices_is_refused(solve):
    cells = [*map(str, PRICES[:9, 0]), "halted", *map(str, PRICES[10:, 0])]
    with pytest.raises(ValueError, match=r"column 'A'.*'halted'"):
        solve(wide(ABC, Date=DAYS) | {"A": cells})


@pytest.mark.parametrize(
    ("factor", "words"), [(0.01, "falls about 100-fold"), (2, "rises about 2-fold")]
)
def test_a_change_of_unit_is_named(solve, factor, words):
    prices = PRICES.copy()
    prices[20:23, 1] = prices[19, 1] * factor
    notes = solve(wide(ABC, prices, Date=DAYS)).notes
    assert f"column 'B' {words}" in notes and "-fold at 2021-12-30" in notes


def test_returns_in_percent_are_named(solve):
    assert "'A', column 'B', column 'C' look like percent" in solve(wide(ABC, 100 * RETURNS)).notes
    assert "in column 'C' look like percent" in solve(wide(ABC, RETURNS * [1, 1, 100])).notes
    assert "percent" not in solve(wide(["Low", "Mid", "High"], 10 * RETURNS)).notes


def test_a_ticker_that_names_a_time_may_be_listed_late(solve):
    prices = PRICES.copy()
    prices[:4, 1] = np.nan
    result = solve(wide(["A", "DAY", "C"], prices))
    assert result.variance == pytest.approx(least_variance(RETURNS[4:]), rel=1e-5)


def test_dropped_rows_are_named(solve):
    prices = PRICES.copy()
    prices[5], prices[0, 2] = np.nan, np.nan
    notes = solve(wide(ABC, prices, Date=DAYS)).notes
    assert "left out: 1 (2021-12-15)" in notes and "left out (2021-12-11)" in notes


HELD = [0.5, 0.2, 0.3]
LISTS = {
    "numbers": ({"ticker": [8404, 700, 6502], "weight": HELD}, ""),
    "empty corner": ({"": [8404, 700, 6502], "weight": HELD}, ""),
    "fractions": ({"ticker": [8404.0, 700.0, 6502.0], "weight": HELD}, ""),
    "subtotals": (
        {
            "ticker": ["8404", "Banks total", "0700", "6502", "Sum"],
            "weight": [0.5, 0.5, 0.2, 0.3, 1],
        },
        "('Sum') is a total",
    ),
    "one row": ({"8404": [0.5], "0700": [0.2], "6502": [0.3]}, ""),
    "total": (
        {"ticker": ["8404", "0700", "6502", "Total"], "weight": [*HELD, 1]},
        "('Total') is a total",
    ),
    "remarks": (
        {
            "name": ["Bank", "Games", "Chips"],
            "ticker": [8404, 700, 6502],
            "shares": [10, 30, 5],
            "Weight": HELD,
            "remark": ["core", "", "sell soon"],
        },
        "column 'remark' was left out",
    ),
}


@pytest.mark.parametrize("form", LISTS)
def test_holdings_are_matched_by_ticker(solve, form):
    holdings, note = LISTS[form]
    result = solve(wide(["0700", "6502", "8404"], Date=DAYS), holdings=holdings, trading_cost=1)
    assert result.variance == pytest.approx(np.var(RETURNS @ [0.2, 0.3, 0.5], ddof=1), rel=1e-6)
    assert note in result.notes


def test_a_fund_is_no_total(solve):
    holdings = {"fund": ["A", "Total Bond Market"], "weight": [0.6, 0.4]}
    with pytest.raises(ValueError, match="no asset is called 'Total Bond Market'"):
        solve(wide(ABC, Date=DAYS), holdings=holdings)


@pytest.mark.parametrize("corner", ["ticker", ""])
def test_holdings_of_other_tickers_are_never_taken_in_order(solve, corner):
    with pytest.raises(ValueError):
        solve(wide(ABC, Date=DAYS), holdings={corner: [8404, 700, 6502], "weight": HELD})


@pytest.mark.parametrize(
    "index",
    [
        DAY_NUMBERS,
        DAY_NUMBERS.astype(str),
        pd.DatetimeIndex(DAYS).tz_localize("Asia/Tokyo"),
        pd.PeriodIndex(pd.DatetimeIndex(DAYS), freq="D"),
        DAYS.tolist(),
        pd.Index(np.arange(61), name="day"),
    ],
)
def test_an_index_dates_the_rows(index):
    table = pd.DataFrame(PRICES, index, ["DAY", 6502, "C"])
    for rows in table[::-1], table.sample(frac=1, random_state=0):
        result = portfolio(rows, fully_invested=True, min_weight=-1)
        assert result.variable_names == ["DAY", 6502, "C"]
        assert result.variance == pytest.approx(least_variance(RETURNS), rel=1e-5)


def test_a_header_of_two_lines_keeps_its_labels():
    prices = pd.DataFrame(PRICES, pd.DatetimeIndex(DAYS), [7001, 6502, 8404])
    fields = pd.concat({"Close": prices[::-1].set_axis(prices.index), "Adj Close": prices}, axis=1)
    result = portfolio(fields, fully_invested=True, holdings=pd.Series({6502: 1, "Total": 1}))
    assert result.variable_names == [7001, 6502, 8404]
    assert result.turnover == pytest.approx(abs(result.x - [0, 1, 0]).sum())
    closes = portfolio(fields, fully_invested=True, keep="Close")
    assert closes.variance == portfolio(fields["Close"], fully_invested=True).variance
    assert closes.variance != result.variance
    labels = [("oil", "A"), ("oil", "NAV"), ("food", "C")]
    grouped = prices.set_axis(pd.MultiIndex.from_tuples(labels), axis=1)
    assert portfolio(grouped, fully_invested=True).variable_names == labels


@pytest.mark.parametrize(
    ("sectors", "limits"),
    [
        ([("food", 1), ("food", 2), ("oil", 1)], {("oil", 1): (0.5, None)}),
        ({"C": "oil"}, {"oil": (0.5, None)}),
        (pd.Series(["food", pd.NA, "oil"], ABC, "string"), {"oil": (0.5, None), "food": None}),
        (["food", pd.NA, "oil"], pd.Series({"oil": (0.5, 1)})),
        (
            pl.DataFrame({"ticker": ["C", "A", "B"], "sector": ["oil", "food", None]}),
            pl.DataFrame({"sector": ["oil", "food"], "least": [0.5, None], "most": [None, 0.9]}),
        ),
    ],
)
def test_sectors_and_their_limits_may_be_missing(sectors, limits):
    prices = pd.DataFrame(wide(ABC))
    result = portfolio(prices, fully_invested=True, sectors=sectors, sector_limits=limits)
    assert_allclose(result.x, portfolio(prices, fully_invested=True, min_weight={"C": 0.5}).x, 1e-4)
    with pytest.raises(ValueError, match="the limits of the sector 'oil'"):
        portfolio(prices, sectors=sectors, sector_limits={"oil": (0.5, np.nan)})
