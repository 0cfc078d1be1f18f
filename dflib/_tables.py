"""From a user's table to the problem that a path solves, and back to the user's units."""

import warnings
from collections.abc import Iterable, Sequence
from numbers import Integral, Number
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from dflib.paths.base import column_norms

#: A column is constant if centring leaves only this fraction of its norm: a few roundings.
CONSTANT = 1e-14
#: A column lies in the span of the kept columns if they leave only this fraction of it.
SPANNED = 1e-10
#: An error message names at most this many columns.
MOST_NAMED = 8


def with_text_names(X: Any) -> Any:
    """X with labels such as 2001 turned into text, as scikit-learn would forget any others."""
    if not isinstance(X, pd.DataFrame):
        return X
    if X.columns.empty:
        raise ValueError("X has no columns")
    if X.columns.inferred_type == "string" or X.columns.equals(pd.RangeIndex(X.shape[1])):
        return X
    return X.set_axis([str(label) for label in X.columns], axis=1)


def check_row_order(X: Any, y: Any) -> None:
    """Warn if X and y label the same rows, but in different orders."""
    if not (isinstance(X, pd.DataFrame) and isinstance(y, pd.Series | pd.DataFrame)):
        return
    if not X.index.equals(y.index) and set(X.index) == set(y.index):
        warnings.warn(
            "X and y have the same row labels in different orders, and rows are paired by "
            "position. To pair them by label pass y.loc[X.index]; if not, y.to_numpy().",
            stacklevel=3,
        )


def check_numbers(data: Any, name: str) -> None:
    """Raise a ValueError that names the columns with text, dates or missing values.

    Every other fault is left to scikit-learn's validation.
    """
    if data is None or sparse.issparse(data):
        return
    if not (labelled := isinstance(data, pd.DataFrame | pd.Series)):
        labels = getattr(data, "columns", None)
        array = np.ma.filled(data.astype(float), np.nan) if np.ma.isMA(data) else np.asarray(data)
        if array.ndim not in (1, 2) or (array.dtype.kind in "biuf" and np.isfinite(array).all()):
            return
        if array.dtype.kind in "SU":  # in a list, one word turns every number into text
            array = np.asarray(data, dtype=object)
        data = pd.Series(array) if array.ndim == 1 else pd.DataFrame(array, columns=labels)
    is_table = isinstance(data, pd.DataFrame)
    table = data if is_table else data.to_frame()

    def named(faults: dict[int, str]) -> str:
        if not is_table:
            return f"({faults[0]})"
        shown = [f"{table.columns.tolist()[j]!r} ({faults[j]})" for j in list(faults)[:MOST_NAMED]]
        more = f" and {len(faults) - MOST_NAMED} more" if len(faults) > MOST_NAMED else ""
        return f"in column{'s' * (len(faults) > 1)} {', '.join(shown)}{more}"

    suspects = [j for j, dtype in enumerate(table.dtypes) if dtype.kind not in "biufc"]
    if faults := {
        j: fault for j in suspects if (fault := _not_numbers(table.iloc[:, j], labelled))
    }:
        raise ValueError(
            f"{name} has values that are not numbers {named(faults)}. Drop identifiers and dates, "
            "and encode categories with pandas.get_dummies. If numbers were read as text, see "
            "na_values=, decimal= and thousands= of pandas.read_csv."
        )
    if all(dtype.kind in "biuf" for dtype in table.dtypes):  # isin is slow on a wide table
        bad = ~np.isfinite(table.to_numpy(float, na_value=np.nan))
    else:
        bad = table.isna().to_numpy(bool) | table.isin([np.inf, -np.inf]).to_numpy(bool)
    counts = bad.sum(axis=0)
    if faults := {int(j): f"{counts[j]} of {len(table)} rows" for j in np.flatnonzero(counts)}:
        raise ValueError(
            f"{name} has missing or infinite values (NaN or inf) {named(faults)}. "
            "Drop those rows or columns, or fill them in."
        )


def _not_numbers(column: pd.Series, any_object: bool) -> str:
    """What a column holds instead of numbers, or an empty string.

    Objects other than text count only with ``any_object``: scikit-learn wants a TypeError for
    those in an array.
    """
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "categories"
    if pd.api.types.infer_dtype(column).startswith(("date", "time", "period")):
        return "dates or times"
    text = pd.Series([value for value in column if isinstance(value, str)], dtype=object)
    if text.empty:
        odd = [value for value in column.dropna() if not isinstance(value, Number | np.bool_)]
        return f"{type(odd[0]).__name__} objects" if odd and any_object else ""
    # One stray "?" turns a whole column into text: show that, and not its first number.
    stray = text[pd.to_numeric(text, errors="coerce").isna()]
    return f"text such as {str((text if stray.empty else stray).iloc[0])[:30]!r}"


def kept_columns(keep: Any, names: Sequence[str] | None, p: int) -> NDArray[np.intp]:
    """The sorted positions of the columns that ``keep`` gives by name or by position."""
    if keep is None:
        keep = []
    elif isinstance(keep, str) or not isinstance(keep, Iterable):
        keep = [keep]
    positions = set()
    for entry in keep:
        if isinstance(entry, str):
            if names is None:
                raise ValueError(f"keep names {entry!r}, but X has no column names; give positions")
            if entry not in names:
                raise ValueError(f"keep names {entry!r}, which is not a column of X")
            positions.add(list(names).index(entry))
        elif isinstance(entry, Integral) and not isinstance(entry, bool) and 0 <= int(entry) < p:
            if names is not None and str(entry) in names and names[int(entry)] != str(entry):
                raise ValueError(
                    f"keep holds {entry}, which is one column's position and another's name; "
                    f"pass the name as text: {str(entry)!r} or {names[int(entry)]!r}"
                )
            positions.add(int(entry))
        else:
            raise ValueError(
                f"keep must hold names, as text, or positions from 0 to {p - 1}; got {entry!r}"
            )
    return np.array(sorted(positions), dtype=np.intp)


class Reduced:
    """The regression that is left once the intercept and the kept columns have been fitted.

    Each of them is reflected onto one coordinate, which is then dropped. Reflections leave the
    noise independent and of equal variance, so ``X`` and ``y`` pose an ordinary problem with
    ``fixed`` rows fewer, and every count of degrees of freedom on its path is already right.
    """

    def __init__(
        self, X: NDArray, y: NDArray, kept: NDArray[np.intp], intercept: bool, standardize: bool
    ) -> None:
        n, p = X.shape
        both = np.column_stack([X, y]).astype(np.float64, copy=False)
        raw = np.append(column_norms(both[:, :p], "X"), column_norms(both[:, p:], "y"))
        self._means = both.mean(axis=0) if intercept else np.zeros(p + 1)
        both -= self._means
        if intercept:
            both = _reflect(both, np.ones(n))[1]
        self.norms = _norms(both)
        self.norms[self.norms <= CONSTANT * raw] = 0.0
        both[:, self.norms == 0] = 0.0

        self.kept: list[int] = []
        self._rows: list[NDArray[np.float64]] = []
        for j in kept:
            if np.linalg.norm(both[:, j]) > SPANNED * self.norms[j]:
                row, both = _reflect(both, both[:, j].copy())
                self.kept.append(int(j))
                self._rows.append(row)
        self.fixed = n - len(both)

        varies = _norms(both) > SPANNED * self.norms
        self.searched = np.flatnonzero(varies[:p])
        self._scale = self.norms[self.searched] if standardize else 1.0
        self.X = both[:, self.searched] / self._scale
        self.y = both[:, p] * varies[p]
        if not self.searched.size:  # a path needs a column, and never selects this one
            self.X = np.zeros((len(both), 1))

    def restore(self, path_coef: NDArray[np.float64]) -> tuple[NDArray[np.float64], float]:
        """The coefficients and the intercept in the user's units."""
        coef = np.zeros(len(self._means) - 1)
        coef[self.searched] = path_coef[: self.searched.size] / self._scale
        # The dropped rows are a triangular system for the kept columns, which fit them exactly.
        for j, row in zip(self.kept[::-1], self._rows[::-1], strict=True):
            coef[j] = (row[-1] - row[:-1] @ coef) / row[j]
        return coef, float(self._means[-1] - self._means[:-1] @ coef)


def _norms(columns: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.sqrt(np.einsum("ij,ij->j", columns, columns))


def _reflect(columns: NDArray, v: NDArray) -> tuple[NDArray, NDArray]:
    """Apply the Householder reflection that maps ``v`` to the first axis; split off that row."""
    v[0] += np.copysign(np.linalg.norm(v), v[0])
    columns -= np.outer(v, (2 / (v @ v)) * (v @ columns))
    return columns[0].copy(), columns[1:]
