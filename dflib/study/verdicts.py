"""Compare methods in a study's tables, and judge a claim by the comparison."""

import html
import math

import numpy as np
import pandas as pd

from dflib.study.cells import Cell

SETTINGS = list(Cell._fields[1:])
#: The book's name for each value in a table's column ``method``.
NAMES = {
    "df": "corrected",
    "stein": "count",
    "cv5": "CV-5",
    "cv10": "CV-10",
    "lasso": "lasso",
    "relaxed": "relaxed",
}
#: As in the book's checks. Among 2700 cells, two standard errors would raise many false alarms.
STANDARD_ERRORS = 4.0


def ratios(table: pd.DataFrame, column: str, method: str, over: str = "df") -> pd.DataFrame:
    """A method's mean ``column`` divided by a baseline's, for each cell and variance.

    The baseline ``over`` is ``"df"``, the method that tunes by the corrected risk estimate, or
    ``"known"``, the same method with σ known. The result has each row's labels, ``ratio``, and
    ``log_se``: the standard error of the ratio's logarithm by the delta method, allowing for the
    data that both sides share.

    Examples
    --------
    >>> table = pd.DataFrame({"method": ["df", "cv5"], "variance": "known", "risk": [1.0, 2.0]})
    >>> ratios(table.assign(risk_se=[0.1, 0.2], risk_df_se=[0, 0.2]), "risk", "cv5").round(3)
      variance  ratio  log_se
    0    known    2.0   0.122
    """
    if over not in ("df", "known"):
        raise ValueError(f"over must be 'df' or 'known', not {over!r}")
    labels = [name for name in (*SETTINGS, "lam", "variance") if name in table]
    top = table[table.method == method]
    if over == "df":
        base = table[table.method == "df"]
        keys = labels
    else:
        base = top[top.variance == "known"]
        top = top[top.variance != "known"]
        keys = [name for name in labels if name != "variance"]
    both = top.merge(base, on=keys, suffixes=("", "_base"), validate="one_to_one")
    a = both[column]
    b = both[f"{column}_base"]
    if both.empty or not ((a > 0) & (b > 0)).all():
        raise ValueError(f"a ratio needs rows for {method!r} and {over!r} with {column} above 0")
    var_a = both[f"{column}_se"] ** 2
    var_b = both[f"{column}_se_base"] ** 2
    twice_cov = var_a + var_b - both[f"{column}_{over}_se"] ** 2
    log_var = (var_a / a**2 + var_b / b**2 - twice_cov / (a * b)).clip(lower=0)
    return both[labels].assign(ratio=a / b, log_se=np.sqrt(log_var))


def levels(table: pd.DataFrame, column: str = "risk") -> pd.DataFrame:
    """The means in ``column``, as ratios to 1 that :func:`pool` and :func:`contrast` accept.

    Examples
    --------
    >>> pool(levels(pd.DataFrame({"risk": [1.0, 4.0], "risk_se": [0.3, 1.6]})))
    (2.0, 0.5)
    """
    return table.assign(ratio=table[column], log_se=table[f"{column}_se"] / table[column])


def pool(cells: pd.DataFrame) -> tuple[float, float]:
    """The geometric mean of the ratios of independent cells, and its standard error.

    Examples
    --------
    >>> pool(pd.DataFrame({"ratio": [1.0, 4.0], "log_se": [0.3, 0.4]}))
    (2.0, 0.5)
    """
    if cells.empty or not np.isfinite(cells[["ratio", "log_se"]].to_numpy()).all():
        raise ValueError("there are no cells to pool, or a ratio is not finite")
    mean = math.exp(np.log(cells.ratio).mean())
    return mean, mean * math.sqrt((cells.log_se**2).sum()) / len(cells)


def cite(cells: pd.DataFrame) -> str:
    """The result of :func:`pool` as text, rounded to the first digit of its standard error.

    Examples
    --------
    >>> cite(pd.DataFrame({"ratio": [1.2345], "log_se": [0.02]}))
    '1.23 ± 0.02'
    """
    mean, se = pool(cells)
    digits = min(4, max(0, -math.floor(math.log10(se)))) if se else 3
    return f"{mean:.{digits}f} ± {se:.{digits}f}"


def contrast(cells: pd.DataFrame, others: pd.DataFrame, *, shared: bool = False) -> pd.DataFrame:
    """The pooled ratio of ``cells`` divided by that of ``others``, as a table of one row.

    If the two have ``shared`` data, ``log_se`` is the largest that any dependence could make it.

    Examples
    --------
    >>> cell = pd.DataFrame({"ratio": [2.0], "log_se": [0.3]})
    >>> contrast(cell, cell.assign(ratio=4.0, log_se=0.4))
       ratio  log_se
    0    0.5     0.5
    """
    a, a_se = pool(cells)
    b, b_se = pool(others)
    log_se = a_se / a + b_se / b if shared else math.hypot(a_se / a, b_se / b)
    return pd.DataFrame({"ratio": [a / b], "log_se": [log_se]})


class Verdicts:
    """A table of claims, each with figures and their verdicts, that a notebook displays.

    Attributes
    ----------
    rows : list of tuple of str
        In order, a claim's words alone, or a measure, its claimed range, its value and the verdict.

    Examples
    --------
    >>> verdicts = Verdicts()
    >>> verdicts.claim("A is slower than B.")
    >>> verdicts.judge("A / B", pd.DataFrame({"ratio": [0.5, 4.0, 4.0], "log_se": 0.05}), low=1)
    >>> verdicts
    A is slower than B.
      A / B | > 1 | 2.00 ± 0.06 | holds on average; fails in 1 of 3 cells
    """

    def __init__(self) -> None:
        self.rows: list[tuple[str, ...]] = []

    def claim(self, words: str) -> None:
        """Start a claim. The calls of :meth:`judge` that follow are its tests."""
        self.rows.append((words,))

    def judge(
        self,
        measure: str,
        cells: pd.DataFrame,
        low: float = 0.0,
        high: float = math.inf,
        *,
        always: bool = False,
    ) -> None:
        """Test whether the :func:`ratios` in ``cells`` lie between ``low`` and ``high``.

        That holds if their geometric mean is four standard errors inside the range, fails if it is
        as far outside, and is otherwise unclear. Single cells that are as far outside are counted.
        A majority of them refutes a claim, and one refutes a claim that is made ``always``.
        """
        mean, se = pool(cells)
        margin = math.exp(STANDARD_ERRORS * se / mean)
        margins = np.exp(STANDARD_ERRORS * cells.log_se)
        against = int(((cells.ratio * margins < low) | (cells.ratio / margins > high)).sum())
        exceptions = f"fails in {against} of {len(cells)} cells"
        if mean * margin < low or mean / margin > high:
            verdict = "fails"
        elif against > (0 if always else len(cells) / 2):
            verdict = exceptions
        elif low < mean / margin and mean * margin < high:
            verdict = f"holds on average; {exceptions}" if against else "holds"
        else:
            verdict = f"unclear; {exceptions}" if against else "unclear"
        if low > 0 and high < math.inf:
            claimed = f"{low:.3g} to {high:.3g}"
        else:
            claimed = f"> {low:.3g}" if low > 0 else f"< {high:.3g}"
        self.rows.append((measure, claimed, cite(cells), verdict))

    def report(self, measure: str, cells: pd.DataFrame, claimed: str, remark: str) -> None:
        """Give a figure that cannot settle the claim, with a ``remark`` in place of a verdict."""
        self.rows.append((measure, claimed, cite(cells), remark))

    def __repr__(self) -> str:
        return "\n".join("  " * (len(row) > 1) + " | ".join(row) for row in self.rows)

    def _repr_html_(self) -> str:
        def line(tag: str, row: tuple[str, ...]) -> str:
            start = f'<{tag} colspan="{4 // len(row)}" style="text-align: left">'
            return f"<tr>{''.join(f'{start}{html.escape(x)}</{tag}>' for x in row)}</tr>"

        head = line("th", ("Ratio", "Claimed", "Ours ± s.e.", "Verdict"))
        body = "".join(line("td" if len(row) > 1 else "th", row) for row in self.rows)
        return f'<table class="verdicts"><thead>{head}</thead><tbody>{body}</tbody></table>'
