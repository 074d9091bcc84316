"""Tables of samples: which rows and columns count, and as what. scikit-learn gives the values."""

import unicodedata
from pathlib import Path

import h5py
import numpy as np
import pytest
from pytest import approx
from sklearn.linear_model import Lasso
from sklearn.svm import OneClassSVM

FIT = "lasso t.csv --response y --alpha 0.01"
ROWS = 36


def write(header, *columns, name="t.csv", sep=",", above=()):
    rows = [sep.join(map(str, row)) for row in zip(*columns, strict=True)]
    Path(name).write_text("\n".join([*above, header.replace(",", sep), *rows, ""]), "utf-8")


def lasso(y, *columns, weights=None):
    x = np.column_stack(columns).astype(float)
    fit = Lasso(alpha=0.01, tol=1e-12, max_iter=10**5).fit(x, y, sample_weight=weights)
    loss = np.average((y - fit.predict(x)) ** 2, weights=weights) / 2
    return approx(loss + 0.01 * np.abs(fit.coef_).sum(), rel=1e-5)


def indicators(codes):
    return np.eye(codes.max() + 1)[codes][:, 1:]


def noted(result, *parts):
    return any(all(part in note for part in parts) for note in result["notes"])


def replaced(values, changes):
    return [changes.get(row, value) for row, value in enumerate(values)]


@pytest.fixture
def data(cli):
    """Two measurements, a level from 0 to 3, and a response that depends on all of them."""
    rng = np.random.default_rng(3)
    a, b = rng.normal(5, 2, (2, ROWS)).round(2)
    level = np.arange(ROWS) % 4
    y = a - 2 * b + np.array([0, 3, -1, 2])[level] + rng.normal(size=ROWS)
    return a, b, level, y.round(2)


@pytest.mark.parametrize("hashed", [range(12), range(ROWS), range(0, ROWS, 2)])
@pytest.mark.parametrize("header", ["part,remark,a,b2,y", "# part,remark,a,b2,y"])
def test_rows_may_begin_with_a_hash(cli, data, hashed, header):
    a, b, _, y = data
    ids = [f"#{100 + k}" if k in hashed else f"P{k}" for k in range(ROWS)]
    write(header, ids, [f'"seen, {k} times"' for k in range(ROWS)], a, b, y, above=["# of 2024"])
    assert cli.json(f"{FIT} --model m")["objective"] == lasso(y, a, b)
    assert cli.json("predict m t.csv")["samples"] == ROWS


def test_rows_that_a_guess_skips_are_noted_and_can_be_kept(cli, data):
    a, b, _, y = data
    write("id,a,b,y", replaced(range(ROWS), {0: "#0", 7: "#7"}), a, b, y)
    result = cli.json(FIT)
    assert noted(result, "lines 2, 9", "--keep '#'")
    assert result["objective"] == lasso(*(np.delete(v, [0, 7]) for v in (y, a, b)))
    assert cli.json(f"{FIT} --keep #")["objective"] == lasso(y, a, b)

    write("shop,a,b,y", [*(f"s{k}" for k in range(ROWS - 1)), "Total"], a, b, y)
    assert noted(cli.json(FIT), f"line {ROWS + 1}", "--keep")
    assert cli.json(f"{FIT} --keep Total")["objective"] == lasso(y, a, b)


def test_a_column_that_a_guess_drops_can_be_kept(cli, data):
    a, b, level, y = data
    write("a,b,dose_id,y", a, b, level, y)
    assert noted(cli.json(FIT), "'dose_id'", "--keep")
    assert cli.json(f"{FIT} --keep dose_id")["objective"] == lasso(y, a, b, level)
    assert "no column is called 'dos'" in cli.refusal(f"{FIT} --keep dos")


@pytest.mark.parametrize("mark", ["#q2:types", '"#q2:types"'])
def test_qiime_declares_categories(cli, data, mark):
    a, b, level, y = data
    types = [mark, "categorical", "numeric", "numeric", "categorical", "numeric"]
    columns = [f"S{k}" for k in range(ROWS)], [f"AC{k}" for k in range(ROWS)], a, b, level, y
    declared = ([kind, *column] for kind, column in zip(types, columns, strict=True))
    write("sample-id,barcode,a,b,run,y", *declared, sep="\t")
    result = cli.json(FIT)
    assert result["objective"] == lasso(y, a, b, indicators(level))
    assert noted(result, "'run'", "#q2:types")
    assert cli.json(f"{FIT} --keep run")["objective"] == lasso(y, a, b, level)


@pytest.mark.parametrize(
    "levels",
    [["0", "1", "2", "3+"], ["-1", "2", "10", "100"], ["<1", "1", "2", "10+"]],
)
def test_declared_levels_are_in_the_order_of_their_numbers(cli, data, levels):
    a, b, level, y = data
    levels = np.array(levels)
    write("a,b,size,y", a, b, levels[level], y)
    if "+" in levels[-1] and "<" not in levels[0]:
        assert "--categorical" in cli.refusal(FIT)
    result = cli.json(f"{FIT} --categorical size --csv x.csv --model m")
    assert result["objective"] == lasso(y, a, b, indicators(level))
    assert list(cli.values("x.csv"))[2:-1] == [f"size={name}" for name in levels[1:]]
    error = cli.json("predict m t.csv")["mean_squared_error"]
    write("a,b,size,y", a, b, np.where(levels == "2", "2.0", levels)[level], y)
    assert cli.json("predict m t.csv")["mean_squared_error"] == error


def test_na_is_a_level_in_quotes_or_when_kept(cli, data):
    a, b, level, y = data
    regions = np.array(["AS", "EU", "NA", "SA"])[level]
    expected = lasso(y, a, b, indicators(level))
    write("a,b,region,y", a, b, regions, y)
    assert "--keep 'region'" in cli.refusal(FIT)
    assert noted(cli.json(f"{FIT} --drop-incomplete"), "--keep 'region'")
    assert cli.json(f"{FIT} --keep region --model m")["objective"] == expected
    assert cli.json("predict m t.csv")["samples"] == ROWS

    quoted = [f'"{region}"' for region in regions]
    write("a,b,region,y", a, b, quoted, y)
    result = cli.json(FIT)
    assert result["objective"] == expected and noted(result, "'NA' in quotes")
    write("a,b,region,y", a, b, replaced(quoted, {0: "NA"}), y)
    expected = lasso(y[1:], a[1:], b[1:], indicators(level)[1:])
    assert cli.json(f"{FIT} --drop-incomplete")["objective"] == expected
    assert cli.json("predict m t.csv --drop-incomplete")["samples"] == ROWS - 1


@pytest.mark.parametrize("mark", ["#DIV/0!", "#VALUE!", "#NAME?", "#NV", "Err:502", ".a", ".Z"])
def test_error_cells_are_missing(cli, data, mark):
    a, b, _, y = data
    write("a,b,y", replaced(a, {0: mark}), replaced(b, {5: mark}), replaced(y, {6: mark}))
    assert "line 2" in (refusal := cli.refusal(FIT)) and "--drop-incomplete" in refusal
    result = cli.json(f"{FIT} --drop-incomplete")
    assert result["objective"] == lasso(*(np.delete(v, [0, 5, 6]) for v in (y, a, b)))
    assert noted(result, "lines 2, 7 to 8")


def test_predictions_keep_a_line_for_each_row(cli, data):
    a, b, _, y = data
    names = [f"s{k}" for k in range(ROWS)]
    write("name,a,b,y", names, a, b, (y > -4).astype(int))
    cli.run(f"{FIT} --loss logistic --model m")
    outputs = "--labels labels.txt --scores scores.csv --probabilities chances.csv"

    def predictions():
        cli.run(f"predict m t.csv --drop-incomplete {outputs}")
        columns = [np.loadtxt(f"{n}.csv", delimiter=",", skiprows=1) for n in ("scores", "chances")]
        return np.column_stack([np.loadtxt("labels.txt"), *columns])

    expected = predictions()
    gaps = {0: "", 9: "", 20: "NA", ROWS - 1: ""}
    write("name,a,b", replaced(names, {9: ""}), replaced(a, gaps), replaced(b, {0: "", 9: ""}))
    expected[list(gaps)] = np.nan
    np.testing.assert_array_equal(predictions(), expected)


def test_folds_and_weights_lose_the_incomplete_rows(cli, data):
    a, b, level, y = data
    weights, kept = 1 + level, np.delete(np.arange(ROWS), [2, 11])
    write("a,b,y", replaced(a, {2: "", 11: "NA"}), b, y)
    for name, values in {"all": weights, "kept": weights[kept], "few": weights[:5]}.items():
        np.savetxt(name, values)
    line = f"{FIT} --drop-incomplete"
    expected = lasso(y[kept], a[kept], b[kept], weights=weights[kept])
    assert cli.json(f"{line} --sample-weights all")["objective"] == expected
    searches = [cli.run(f"{line} --folds {name} --json").out for name in ("all", "kept")]
    first, second = (
        {k: v for k, v in cli.parse(s).items() if "seconds" not in k} for s in searches
    )
    assert first == second
    assert "34 samples in 36 rows" in cli.refusal(f"{line} --folds few")


def test_weights_come_from_a_column(cli, data):
    a, b, level, y = data
    write("a,w,b,y", a, level, b, y)
    result = cli.json(f"{FIT} --weight-column w --model m")
    assert result["objective"] == lasso(y, a, b, weights=level)
    write("b,a", b, a, name="new.csv")
    assert cli.json("predict m new.csv")["samples"] == ROWS
    assert "names the response" in cli.refusal(f"{FIT} --weight-column y")

    np.savetxt("w.txt", level)
    line = "svm t.csv --response y --type epsilon-svr --kernel rbf"
    expected = cli.json(f"{line} --exclude w --sample-weights w.txt")["objective"]
    assert cli.json(f"{line} --weight-column w")["objective"] == approx(expected)
    assert "not both" in cli.refusal(f"{line} --weight-column w --sample-weights w.txt")
    write("a,w,b,y", a, replaced(level, {3: -1}), b, y)
    assert "line 5: column 'w'" in cli.refusal(f"{FIT} --weight-column w")


@pytest.fixture
def counts(cli):
    rng = np.random.default_rng(4)
    values = rng.poisson(rng.gamma(2, 30, (4, ROWS))) + 1
    y = 20 + np.log(values[0] * values[1] / values[2]) + rng.normal(0, 0.2, ROWS)
    return values, y.round(2)


@pytest.mark.parametrize(("constant", "flags"), [(0, ""), (7, "--pseudocount 0.5 --standardize")])
def test_a_constant_count_cannot_cancel_the_zero_sum(cli, counts, constant, flags):
    values, y = counts
    write("a,b,c,d,idle,y", *values, [constant] * ROWS, y)
    line = f"{FIT} --log-counts --zero-sum {flags}"
    result = cli.json(f"{line} --csv x.csv")
    assert result["objective"] == approx(cli.json(f"{line} --exclude idle")["objective"], rel=1e-5)
    assert cli.values("x.csv")["idle"] == 0 and noted(result, "'idle'", "--keep")
    assert cli.json(f"{line} --keep idle")["objective"] < 0.9 * result["objective"]


def test_predict_notes_proportions(cli, counts):
    values, y = counts
    write("a,b,c,d,y", *values, y)
    cli.run(f"{FIT} --log-counts --zero-sum --pseudocount 0.5 --model m")
    assert not cli.json("predict m t.csv")["notes"]
    write("a,b,c,d,y", *(values / values.sum(axis=0)), y)
    assert noted(cli.json("predict m t.csv"), "proportions", "--pseudocount")


@pytest.mark.parametrize("names", [["a", "b", "y"], ["y", "a", "b"], ["4479", "1102", "y"]])
def test_variables_may_be_rows(cli, data, names):
    a, b, _, y = data
    rows = [y, a, b] if names[0] == "y" else [a, b, y]
    header = ",".join(["#OTU ID", *(f"S{k}" for k in range(ROWS)), "taxonomy"])
    taxa = ["" if name == "y" else "k__Bacteria; p__Firmicutes" for name in names]
    write(header, names, *np.transpose(rows), taxa, sep="\t", above=["# From a biom file"])
    result = cli.json(f"{FIT} --model m")
    assert result["objective"] == lasso(y, a, b) and noted(result, "transposed")
    assert cli.json("predict m t.csv")["labelled"] == ROWS


def test_two_spellings_of_an_accent_are_one_word(cli, data):
    a, _, level, _ = data

    def spelled(words):
        return [unicodedata.normalize("NFC" if k % 3 else "NFD", w) for k, w in enumerate(words)]

    towns = spelled(np.array(["Genève", "Zürich"])[level % 2])
    states = spelled(np.where(a > 5, "guéri", "malade"))
    write("a,cite\u0301,e\u0301tat", a, towns, states)
    result = cli.json("svm t.csv --response état -c 100 --model m --csv x.csv")
    assert "stages" not in result and len(cli.values("x.csv")) == 3
    write("a,cité,état", a, towns, states)
    assert cli.json("predict m t.csv")["correct"] == ROWS


def test_levels_that_look_alike_are_noted(cli, data):
    a, _, level, y = data
    write("a,town,y", a, np.array(["Ely", "ely.", "Rye", "York"])[level], y)
    assert noted(cli.json(FIT), "'Ely' and 'ely.'")


def test_one_class_needs_no_response(cli, data):
    a, b, _, _ = data
    write("a,b", a, b)
    flags = "--type one-class --kernel rbf --gamma 0.3 --nu 0.2"
    peer = OneClassSVM(gamma=0.3, nu=0.2, tol=1e-9).fit(np.c_[a, b])
    cli.run(f"svm t.csv {flags} --tol 1e-8 --model m")
    write("b,a,odd", b, a, (a > 8).astype(int))
    result = cli.json("predict m t.csv --response odd --scores s.csv")
    assert np.loadtxt("s.csv", skiprows=1) == approx(peer.decision_function(np.c_[a, b]), abs=1e-4)
    assert noted(result, f"{sum(a <= 8)} samples have a label", "-1 to an outlier")


@pytest.mark.parametrize("loss", ["squared", "logistic"])
def test_a_large_offset_beside_a_sparse_category_changes_nothing(cli, data, loss):
    a, b, _, y = data
    response = y if loss == "squared" else (y > -4).astype(int)
    found = []
    for offset in 0, 1.7e9:
        write("a,b,shop,y", a + offset, b, [f"s{k % 12}" for k in range(ROWS)], response)
        objective = cli.json(f"{FIT} --loss {loss} --model m")["objective"]
        cli.run("predict m t.csv --scores s.csv")
        found.append([objective, *np.loadtxt("s.csv", skiprows=1)])
    assert found[1] == approx(found[0], abs=1e-3)


def test_thousands_of_levels_stay_sparse(cli, memory_cap):
    rng = np.random.default_rng(5)
    shop = np.arange(24000) % 8000  # a dense copy would take 1.5 GB
    x = rng.normal(size=shop.size).round(2)
    write("x,shop,y", x, shop, (x > 0).astype(int))
    for line in FIT, "svm t.csv --response y --standardize --tol 1e-2":
        cli.run(f"{line} --categorical shop --threads 1 --model m", limits=memory_cap)
        assert cli.json("predict m t.csv --threads 1", limits=memory_cap)["samples"] == shop.size
    cli.run("convert t.csv --response y --categorical shop -o p.h5", limits=memory_cap)
    with h5py.File("p.h5") as file:
        assert file["problem/features/data"].size == np.count_nonzero(x) + np.count_nonzero(shop)
