"""Make each term of the theorems wrong by a tenth, and see the chapter's own checks stop it.

The cells that lead to a chapter's checks are run once, and what its functions returned is
remembered. For each fault they are then replayed, with spoiled copies of those results. Only
``check`` may stop a fault: not ``reject``, an assert, a stored output or an exercise.
"""

import sys
from functools import cache, partial
from itertools import chain
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import pytest

from dflib.theory import Simulated, Terms
from dflib.theory.checks import CheckFailed

ROOT = Path(__file__).parents[2]
sys.path.append(str(ROOT / "tests" / "notebooks"))
pytest.importorskip("myst_nb")
lessons = pytest.importorskip("lessons")
names = pytest.importorskip("names")

SHARES = (0.1, -0.1)
#: A reader's own ``Piecewise`` estimator.
OWN = "own"
#: The derivative of df_S in λ, when it is taken from ``stein`` at neighbouring values of λ.
SLOPE = "slope"

#: A chapter, a function that it calls, the estimator, and the terms that its checks name.
LIBRARY_TERMS = [
    ("02-jumps", "plane", "lasso_ols", ["df", "stein", "boundary"]),
    ("02-jumps", "plane", OWN, ["df", "stein", "boundary"]),
    ("02-jumps", "simulate", "lasso_ols", ["df", "stein", "boundary"]),
    ("02-jumps", "simulate", OWN, ["df", "stein", "boundary"]),
    ("04-scaling", "plane", "lasso_ols", [SLOPE, "scaling"]),
    ("04-scaling", "plane", "best_subset", [SLOPE, "scaling"]),
    ("04-scaling", "plane", OWN, [SLOPE, "scaling"]),
    ("04-scaling", "simulate", "lasso_ols", ["scaling"]),
    ("04-scaling", "simulate", "best_subset", ["scaling"]),
    ("05-lasso-ols", "plane", "lasso_ols", ["df", "stein", SLOPE]),
    ("06-best-subset", "plane", "best_subset", ["df", "stein", SLOPE, "residual"]),
    ("06-best-subset", "simulate", "best_subset", Terms._fields),
]
#: A chapter, and a function of its own that simulates one term.
CHAPTER_TERMS = [
    ("01-risk", "loss"),
    ("01-risk", "rss"),
    ("01-risk", "covariance"),
    ("01-risk", "count"),
    ("03-hard-thresholding", "covariance"),
    ("03-hard-thresholding", "count"),
    ("03-hard-thresholding", "window"),
    ("04-scaling", "window"),
    ("05-lasso-ols", "covariance"),
    ("05-lasso-ols", "count"),
    ("05-lasso-ols", "window"),
    ("06-best-subset", "covariance"),
    ("06-best-subset", "count"),
    ("06-best-subset", "window"),
    ("11-residual", "on_faces"),
    ("11-residual", "left_over"),
    ("11-residual", "knot_rate"),
    ("11-residual", "near_ties"),
]


class Call(NamedTuple):
    """The arguments of one call, and what it returned."""

    args: tuple
    kwargs: dict
    result: Any

    @property
    def setting(self):
        """The estimator, design, mean and noise level given to ``plane`` or ``simulate``."""
        keys = ["estimator", "X", "mu", "sigma"]
        given = dict(zip(keys, self.args, strict=False)) | self.kwargs
        return [given[key] for key in keys]

    @property
    def estimator(self):
        return self.setting[0] if isinstance(self.setting[0], str) else OWN

    @property
    def in_the_plane(self):
        return np.size(self.setting[2]) <= 2


class Cell(NamedTuple):
    """A cell without its asserts, with the names that it takes from others and gives to them."""

    code: CodeType
    takes: set
    gives: set


def main_text_cells(chapter):
    page = ROOT / "book" / f"{chapter}.md"
    main_text = page.read_text(encoding="utf-8").partition("\n## Exercises")[0]
    for source in lessons.code_cells(page):
        if source in main_text:
            found = names.Cell(source)
            for read in found.read_when_called.values():
                found.read(read)
            code = compile(source, page.name, "exec", optimize=1)
            yield Cell(code, found.taken, found.bound | found.imported)


def downstream(cells, name):
    """The cells that define this name, or whose results depend on it."""
    touched, found = {name}, []
    for cell in cells:
        if cell.takes & touched or name in cell.gives:
            found.append(cell)
            # What is imported beside the name does not depend on it.
            touched |= set() if "check" in cell.gives else cell.gives
    return found


def upstream(cells, goals):
    """The goals, and the cells that must run before them."""
    wanted, found = set(), []
    for cell in reversed(cells):
        if cell in goals or cell.gives & wanted:
            wanted |= cell.takes
            found.insert(0, cell)
    return found


class Namespace(dict):
    """A chapter's globals, in which some functions are wrapped as soon as a cell binds them."""

    def __init__(self, wrappers):
        super().__init__()
        self.wrappers = wrappers

    def __setitem__(self, name, value):
        super().__setitem__(name, self.wrappers[name](value) if name in self.wrappers else value)


class Recording:
    """One true run of a chapter's checks, which can be replayed with one function spoiled."""

    def __init__(self, chapter):
        cells = list(main_text_cells(chapter))
        functions = {row[1] for row in LIBRARY_TERMS + CHAPTER_TERMS if row[0] == chapter}
        self.replayed = {}
        for function in functions:
            affected = downstream(cells, function)
            needed = upstream(cells, [cell for cell in affected if "check" in cell.takes])
            self.replayed[function] = [cell for cell in needed if cell in affected]

        self.calls, self.answers = {function: [] for function in functions}, None
        wrappers = {function: partial(self._intercepted, function) for function in functions}
        self.namespace = Namespace(wrappers | {"reject": self._silenced})
        self._run(upstream(cells, list(chain(*self.replayed.values()))))
        self.true_values = dict(self.namespace)
        for function in functions:
            assert self.calls[function], f"no check in {chapter} depends on {function}"
            assert not self.stops(function, lambda call: call.result), "true results must pass"

    @staticmethod
    def _silenced(function):
        return lambda *args, **kwargs: None

    def _intercepted(self, name, function):
        def record_or_replay(*args, **kwargs):
            if self.answers and name in self.answers:
                return next(self.answers[name])
            result = function(*args, **kwargs)
            if self.answers is None:
                self.calls[name].append(Call(args, kwargs, result))
            return result

        return record_or_replay

    def _run(self, cells):
        with matplotlib.rc_context():
            for cell in cells:
                exec(cell.code, self.namespace)

    def stops(self, function, spoil):
        """Whether a check fails when each call of the function returns ``spoil(call)``."""
        self.namespace.update(self.true_values)  # or an earlier fault could take the credit
        self.answers = {function: map(spoil, self.calls[function])}
        try:
            self._run(self.replayed[function])
        except CheckFailed:
            return True
        return False


@pytest.fixture(scope="module")
def recorded():
    """Give the recording for a chapter, made at most once."""
    return cache(Recording)


def shifted(result, shifts):
    """The result with these amounts added to its terms, and to the samples behind them."""
    moved = result._replace(**{term: getattr(result, term) + by for term, by in shifts.items()})
    if isinstance(result, Simulated):
        return moved._replace(samples=shifted(result.samples, shifts))
    return moved


def scaling(estimator, term, share, calls):
    """Add a share to one term. For the slope, tilt df_S about its mean over the values of λ."""

    def spoil(call):
        # In the plane a simulation could lean on quadrature. It must bite where there is none.
        leans = isinstance(call.result, Simulated) and call.in_the_plane
        if call.estimator != estimator or leans:
            return call.result
        if term != SLOPE:
            return shifted(call.result, {term: share * getattr(call.result, term)})
        alike = [other for other in calls if all(map(np.array_equal, other.setting, call.setting))]
        centre = np.mean([other.result.stein for other in alike])
        return shifted(call.result, {"stein": share * (call.result.stein - centre)})

    return spoil


def moving(estimator, giver, taker, share):
    """Move a share of one term to another, which leaves their sum as it was."""

    def spoil(call):
        amount = share * getattr(call.result, giver) if call.estimator == estimator else 0
        return shifted(call.result, {giver: -amount, taker: amount})

    return spoil


each_library_row = pytest.mark.parametrize(
    "chapter, function, estimator, terms",
    LIBRARY_TERMS,
    ids=["-".join(row[:3]) for row in LIBRARY_TERMS],
)


@each_library_row
def test_a_term_wrong_by_a_tenth_is_stopped(recorded, chapter, function, estimator, terms):
    run = recorded(chapter)
    missed = [
        f"{term} {share:+.0%}"
        for term in terms
        for share in SHARES
        if not run.stops(function, scaling(estimator, term, share, run.calls[function]))
    ]
    assert not missed


@each_library_row
def test_a_tenth_moved_to_another_term_is_stopped(recorded, chapter, function, estimator, terms):
    run = recorded(chapter)
    missed = [
        f"{share:+.0%} of {giver} to {taker}"
        for giver in sorted({"stein" if term == SLOPE else term for term in terms})
        for taker in Terms._fields
        for share in SHARES
        if taker != giver and not run.stops(function, moving(estimator, giver, taker, share))
    ]
    assert not missed


@pytest.mark.parametrize("chapter, function", CHAPTER_TERMS)
def test_a_chapters_own_term_wrong_by_a_tenth_is_stopped(recorded, chapter, function):
    run = recorded(chapter)
    assert run.stops(function, lambda call: 1.1 * call.result)
    assert run.stops(function, lambda call: 0.9 * call.result)
