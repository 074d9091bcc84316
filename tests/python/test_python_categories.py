"""Frames with categories, and the models that Python and the command save for each other."""

import pickle
import subprocess
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import arpdc as package
from arpdc import ConstrainedGLM, ConstrainedLasso, ConstrainedLogisticRegression

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")
pytestmark = pytest.mark.filterwarnings("error")

TOWNS = ["west", "East 5%", "north", "Öst"]
NAMES = ["age", "town=north", "town=west", "town=Öst", "band=10", "band=100"]


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    town, band = rng.integers(4, size=200), rng.integers(3, size=200)
    age, years = rng.normal(size=200), rng.uniform(0.5, 2, 200)
    z = 0.3 * age + np.array([0, 0.5, -0.4, 0.2])[town] + np.array([0, 0.7, 0.3])[band]
    columns = {"age": age, "town": np.array(TOWNS)[town], "band": np.array([2, 10, 100])[band]}
    kind = np.array(["low", "mid", "top gear"])[np.digitize(z + rng.logistic(size=200), [0, 1])]
    claims = rng.poisson(years * np.exp(z))
    return pd.DataFrame(columns | {"years": years, "claims": claims, "kind": kind})


def inputs(table):
    return table[["age", "town", "band"]]


def dummies(table):
    levels = [table.town == town for town in ("north", "west", "Öst")]
    return np.column_stack([table.age, *levels, table.band == 10, table.band == 100])


def as_polars(frame):
    return pl.DataFrame(frame.to_dict("list"))


@pytest.mark.parametrize(
    ("convert", "categorical"),
    [
        (lambda X: X, "band"),
        (lambda X: X.astype({"town": object, "band": float}), [False, False, True]),
        (lambda X: X.astype({"town": "category", "band": "category"}), None),
        (lambda X: X.astype({"town": "string", "band": str}), None),
        (as_polars, [-1]),
        (lambda X: as_polars(X).cast({"town": pl.Categorical, "band": pl.String}), None),
    ],
)
def test_every_kind_of_column_gives_the_same_features(table, convert, categorical):
    X = convert(inputs(table))
    model = ConstrainedGLM("poisson", categorical=categorical).fit(X, table.claims)
    plain = ConstrainedGLM("poisson").fit(dummies(table), table.claims)
    assert model.feature_names_ == model.result_.variable_names == NAMES
    assert model.feature_names_in_.tolist() == ["age", "town", "band"]
    assert_allclose(model.coef_, plain.coef_, atol=1e-7)
    shuffled = table.iloc[[5, 3], ::-1]
    restored = pickle.loads(pickle.dumps(model))
    assert_allclose(restored.predict(shuffled), plain.predict(dummies(shuffled)), rtol=1e-6)


def test_the_lasso_keeps_numbers_as_numbers(table):
    X = inputs(table).astype({"band": "category"})
    assert ConstrainedLasso(0.1).fit(X, table.claims).feature_names_ == [*NAMES[:4], "band"]


def test_rates_follow_the_order_that_a_type_gives(table):
    order = ["north", "Öst", "west", "East 5%"]
    frames = [
        pd.DataFrame({"town": pd.Categorical(table.town, ["unused", *order], ordered=True)}),
        as_polars(table[["town"]]).cast(pl.Enum(order)),
    ]
    # The second and third levels are the wrong way round, and so share their mean.
    means = table.groupby("town").claims.mean()[order].to_numpy().copy()
    assert means[1] > means[2]
    means[1:3] = table.claims[table.town.isin(order[1:3])].mean()
    for X in frames:
        model = ConstrainedGLM("poisson", increasing="town").fit(X, table.claims.to_numpy())
        assert_allclose(model.predict(pd.DataFrame({"town": order})), means, rtol=1e-6)
        assert model.binding_constraints_ == ["town=Öst <= town=west"]
    with pytest.warns(UserWarning, match="the levels go in the order"):
        model.fit(table[["town"]], table.claims)


def test_a_category_stands_for_its_levels(table):
    X, y = table[["age", "town"]], table.claims
    fit = ConstrainedGLM(alpha=9, penalty_weights={"town": 0, "town=west": 1}).fit(X, y)
    assert (fit.coef_ != 0).tolist() == [False, True, False, True]
    ways = ["categories", [["town"]], {"town": "a"}, [None, 7, 7, 7], [0, 2, 2, 2]]
    coefs = [ConstrainedGLM(alpha=0.05, groups=groups).fit(X, y).coef_ for groups in ways]
    assert_allclose(coefs, [coefs[0]] * len(ways), atol=1e-9)
    assert abs(coefs[0] - ConstrainedGLM(alpha=0.05).fit(X, y).coef_).max() > 0.01


def test_faults_in_a_table_are_named(table):
    X, y = table[["age", "town"]], table.claims
    model = ConstrainedGLM("poisson").fit(X, y)
    for new, message in [
        (X.replace("north", "south").iloc[1:], r"row \d+ of the column 'town' has .*'south'"),
        (X.assign(town=X.town.where(X.index != 7)), "row 7 of the column 'town' is missing"),
        (as_polars(X).with_columns(town=pl.lit(None, pl.String)), "'town' is missing"),
        (X.assign(age=np.nan), "'age' contains NaN"),
        (X[["town"]], "needs the columns 'age'"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.predict(new)
    with pytest.raises(ValueError, match="'age' has 'n/a' among its numbers"):
        model.fit(X.assign(age=["n/a", *map(str, X.age[1:])]), y)
    with pytest.warns(UserWarning, match="'id' differs in most rows"):
        ConstrainedGLM(alpha=1).fit(X.assign(id=[f"row {k}" for k in X.index]), y)
    with pytest.raises(ValueError, match="town=north"):
        ConstrainedGLM(constraints="town=nroth <= 0").fit(X, y)


@pytest.mark.parametrize("town", ["north", "East 5%"])
def test_a_level_with_no_claims_is_named(table, town):
    with pytest.raises(ValueError, match=rf"no finite optimum.*: town={town}\."):
        ConstrainedGLM("poisson").fit(inputs(table), table.claims * (table.town != town))


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_thousands_of_levels_need_no_dense_copy(frame):
    codes = np.arange(30_000) % 3000
    y = np.random.default_rng(0).gamma(2, 1 + codes % 5)
    X = frame({"place": [f"p{code}" for code in codes]})
    tracemalloc.start()
    try:
        means = ConstrainedGLM("gamma").fit(X, y).predict(X[:3000])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 10e6
    assert_allclose(means, np.bincount(codes, y) / 10, rtol=1e-4)


CASES = {
    "poisson": (ConstrainedGLM("poisson", 0.01, increasing="band"), "claims", "--increasing=band"),
    "tweedie": (ConstrainedGLM("tweedie", 0.01, power=1.2), "claims", "--power=1.2"),
    "huber": (ConstrainedGLM("huber", 0.01, fuse="band"), "claims", "--fuse=band"),
    "multinomial": (
        ConstrainedLogisticRegression(groups="categories"),
        "kind",
        "--groups=categories",
    ),
}


@pytest.mark.parametrize("loss", CASES)
def test_the_command_and_python_load_each_others_models(arpdc, table, tmp_path, loss):
    model, response, flag = CASES[loss]
    exposed = loss in ("poisson", "tweedie")
    table[["age", "town", "band", response] + ["years"] * exposed].to_csv(
        tmp_path / "table.csv", index=False
    )
    offset = np.log(table.years) if exposed else None
    model.set_params(categorical="band").fit(inputs(table), table[response], offset=offset)
    model.save(tmp_path / "ours", exposure="years" if exposed else None)
    expected = model.predict(table, offset)
    same = assert_array_equal if loss == "multinomial" else lambda *two: assert_allclose(*two, 1e-5)

    def run(*words):
        done = subprocess.run([arpdc, *words], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    flags = [f"--loss={loss}", "--alpha=0.01", "--categorical=band", f"--response={response}", flag]
    run("fit", "table.csv", *flags, *["--exposure=years"] * exposed, "--model=theirs")
    for name in ("ours", "theirs"):
        loaded = package.load(tmp_path / name)
        assert loaded.feature_names_ == NAMES
        same(loaded.predict(table), expected)
    run("predict", "ours", "table.csv", "--labels=out.txt")
    same(pd.read_csv(tmp_path / "out.txt", header=None)[0].to_numpy(), expected)


def test_a_model_of_counts_in_an_array_is_saved_exactly(tmp_path):
    rng = np.random.default_rng(0)
    X, y = rng.poisson(9, (50, 4)), rng.choice([-1, 3], 50)
    model = ConstrainedLogisticRegression(log_counts=True, pseudocount=0.5, covariates=[1])
    model.fit(X, y).save(tmp_path / "model")
    loaded = package.load(tmp_path / "model")
    assert_array_equal(loaded.predict_proba(X), model.predict_proba(X))
    assert loaded.classes_.tolist() == [-1, 3]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("arpdc_regression 2", "arpdc_regression 3", "line 1: this release reads"),
        ("arpdc_regression", "solver_type", "line 1: this is not a regression"),
        ("loss tweedie", "loss cauchy", "line 2: the loss 'cauchy'"),
        ("power 1.5", "power nan", "line 3: 'nan' is not a finite"),
        ("power 1.5\n", "", "has no power"),
        ("column age", "colour age", "'colour' is unknown"),
        ("column age\n", "", "do not fit"),
        ("coefficients 4", "coefficients 5", "there are 4 coefficients"),
        ("\nend", "", "stops before"),
    ],
)
def test_a_damaged_model_is_refused(table, tmp_path, old, new, message):
    path = tmp_path / "model"
    ConstrainedGLM("tweedie").fit(table[["age", "town"]], table.claims).save(path)
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(ValueError, match=message):
        package.load(path)
