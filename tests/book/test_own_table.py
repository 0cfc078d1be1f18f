"""Chapter 8's cell for the reader's own table, run by itself with only its first lines edited."""

import ast
import shutil
from pathlib import Path

import jupytext
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.cbook import get_sample_data
from pandas.errors import ParserWarning

from dflib import RelaxedLasso

CHAPTER = Path(__file__).resolve().parents[2] / "book" / "08-real-data.md"
[CELL] = [cell.source for cell in jupytext.read(CHAPTER).cells if "\nfile = " in cell.source]
HOUSES = {
    "file": "houses.csv",
    "response": "price",
    "numbers": ["größe", "floor area"],
    "categories": ["town", "code"],
}


def run(names=None, **edits):
    """Execute the cell with other values in these assignments, and return its variables."""
    tree = ast.parse(CELL)
    for statement in tree.body:
        if isinstance(statement, ast.Assign) and statement.targets[0].id in edits:
            statement.value = ast.parse(repr(edits.pop(statement.targets[0].id))).body[0].value
    assert not edits
    names = {} if names is None else names
    exec(ast.unparse(tree), names)
    return names


@pytest.fixture(autouse=True)
def figures(tmp_path, monkeypatch):
    """Work in an empty folder, and collect the figures that are shown."""
    shown = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plt, "show", lambda: shown.append(plt.gcf()))
    yield shown
    plt.close("all")


@pytest.fixture
def houses():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(5, 1, (60, 2)).round(2), columns=HOUSES["numbers"])
    table["town"] = rng.choice(["Århus", "Køge", "Ribe"], 60)
    table["code"] = rng.choice(["1.1", "1.10"], 60)  # two labels, but one number
    effects = 3 * table["größe"] + 4 * (table.town == "Ribe") + 2 * (table.code == "1.10")
    return table.assign(price=(effects + rng.standard_normal(60)).round(2))


def fitted_values(houses):
    X = pd.get_dummies(houses.drop(columns="price")).drop(columns="code_1.1").astype(float)
    return RelaxedLasso().fit(X, houses.price).predict(X)


def test_an_outside_file_is_fitted_twice_alike_and_left_unchanged(tmp_path, figures, capsys):
    # matplotlib's share prices have a title line, and gaps from before each share was traded.
    file = Path(shutil.copy(get_sample_data("Stocks.csv", asfileobj=False), tmp_path))
    before = file.read_bytes(), file.stat().st_mtime_ns
    shares = ["IBM", "AAPL", "MSFT", "XRX", "AMZN"]
    edits = {"file": file.name, "response": "^GSPC", "numbers": shares, "options": {"skiprows": 1}}
    with pytest.raises(ValueError, match=r"gaps .*'AMZN': \d+.* drop_incomplete = True"):
        run(**edits)

    names = run(**edits, drop_incomplete=True)
    printed = capsys.readouterr().out
    run(names, **edits, drop_incomplete=True)
    assert capsys.readouterr().out == printed
    assert len(figures) == 2 and figures[0].axes[0].lines
    assert (file.read_bytes(), file.stat().st_mtime_ns) == before
    assert list(tmp_path.iterdir()) == [file]

    table = pd.read_csv(file, skiprows=1)
    whole, new = table.dropna(subset=["^GSPC", *shares]), table[shares].dropna()
    expected = RelaxedLasso().fit(whole[shares], whole["^GSPC"]).predict(new)
    assert f"using {len(whole)} of {len(table)} rows" in printed
    assert names["predicted"].to_dict() == pytest.approx(
        dict(zip(new.index, expected, strict=True))
    )


def test_without_a_file_it_says_so_and_makes_none(tmp_path, capsys):
    run()
    assert "There is no your_table.csv" in capsys.readouterr().out
    assert not list(tmp_path.iterdir())


def test_new_rows_need_no_response_and_not_every_level(houses):
    houses.to_csv("houses.csv", index=False)
    houses.iloc[:2, 3::-1].to_csv("new.csv", index=False)
    names = run(**HOUSES, new_file="new.csv")
    assert names["predicted"].to_numpy() == pytest.approx(fitted_values(houses)[:2])
    assert {"größe", "town_Ribe", "code_1.10"} <= set(names["own"][-1].coef_table().index)


@pytest.mark.parametrize(
    ("saved_as", "options"),
    [
        ({"sep": "\t", "lineterminator": "\r\n"}, {}),
        ({"encoding": "utf-8-sig", "quoting": 1}, {}),
        (
            {"sep": ";", "decimal": ",", "encoding": "cp1252"},
            {"decimal": ",", "encoding": "cp1252"},
        ),
        ({"sep": "\t", "encoding": "utf-16"}, {"encoding": "utf-16"}),
        ({}, {"engine": "c", "sep": ","}),
    ],
)
def test_the_appendixs_options_read_other_dialects(houses, saved_as, options):
    houses.to_csv("houses.csv", index=False, **saved_as)
    predicted = run(**HOUSES, options=options)["predicted"]
    assert predicted.to_numpy() == pytest.approx(fitted_values(houses))


@pytest.mark.parametrize(("streets", "folds"), [(20, 10), (4, 4)])
def test_a_group_is_kept_whole_and_is_no_predictor(houses, streets, folds):
    street = np.arange(60) % streets
    typed = [f"no. {k}{' ' * (row >= 30)}" for row, k in enumerate(street)]
    houses.assign(street=typed).to_csv("houses.csv", index=False)
    houses.to_csv("new.csv", index=False)  # new rows need no group
    names = run(**HOUSES, group="street", new_file="new.csv")

    model = names["own"][-1]
    X = names["own"][0].transform(names["predictors"])
    expected = RelaxedLasso(cv=folds).fit(X, houses.price, groups=[f"no. {k}" for k in street])
    assert not any("street" in name for name in model.feature_names_in_)
    assert model.cv_error_ == pytest.approx(expected.cv_error_)
    assert names["predicted"].to_numpy() == pytest.approx(expected.predict(X))


@pytest.mark.parametrize("group", ["town", "year"])
def test_a_group_may_also_be_a_predictor(houses, group):
    houses.assign(year=2020 + np.arange(60) % 3).to_csv("houses.csv", index=False)
    model = run(**HOUSES | {"numbers": ["größe", "year"]}, group=group)["own"][-1]
    assert model.cv == 3
    assert {"year", "town_Ribe"} <= set(model.feature_names_in_)


@pytest.mark.parametrize(
    ("street", "message"),
    [(["a"] * 60, "cv must be .* got 1"), (["a", "b", None] * 20, "gaps {'street': 20}")],
)
def test_a_group_that_cannot_make_folds_is_refused(houses, street, message):
    houses.assign(street=street).to_csv("houses.csv", index=False)
    with pytest.raises(ValueError, match=message):
        run(**HOUSES, group="street")


def test_stray_spaces_and_empty_rows_change_nothing(houses):
    text = houses.to_csv(index=False, lineterminator="\n").replace(",", " , ")
    Path("houses.csv").write_text(text + ",,,,\n\n", encoding="utf-8")
    assert run(**HOUSES)["predicted"].to_numpy() == pytest.approx(fitted_values(houses))


def test_levels_are_shown_and_only_their_unicode_forms_are_merged(houses, capsys):
    houses["town"] = 29 * ["Århus", "A\u030arhus"] + ["Ribe", "ribe"]
    houses.to_csv("houses.csv", index=False)
    run(**HOUSES)
    assert "town {'Århus': 58, 'Ribe': 1, 'ribe': 1}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "error", "message"),
    [
        ("größe", "A title, and more\ngröße", ValueError, "in the header .*A title"),
        ("price", "cost", ValueError, r"no \['price'\] in the header .*'cost'"),
        ("Ribe", "Ribe,Jutland", ParserWarning, "Length of header"),
        ("Ribe", "", ValueError, "gaps {'town': 1}"),
        ("\n5.13", "\n?", ValueError, r"'größe' \(text such as '\?'\)"),
    ],
)
def test_a_fault_in_the_file_is_named(houses, old, new, error, message):
    text = houses.to_csv(index=False, lineterminator="\n").replace(old, new, 1)
    Path("houses.csv").write_text(text, encoding="utf-8")
    with pytest.raises(error, match=message):
        run(**HOUSES)
