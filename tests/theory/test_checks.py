"""A check passes just when its sides agree, and its negative control just when they do not."""

import numpy as np
import pytest
from scipy.stats import sem

from dflib.theory import check, explain_failures, reject
from dflib.theory.checks import CheckFailed

AGREE = [
    (1.0, 1.0, {"tol": 1e-12}),
    (1.0, 1.25, {"tol": 0.25}),  # exactly at the tolerance
    (0.0, 3.99, {"se": 1.0}),
    (0.0, -3.99, {"se": 1.0}),
    ([1.0, 2.0], [1.05, 2.5], {"tol": [0.1, 1.0]}),
    (np.ones((2, 3)), 1, {"tol": 1e-9}),
]
DIFFER = [
    (1.0, 1.2501, {"tol": 0.25}),
    (1e9, 1e9 + 1, {"tol": 1e-3}),  # the tolerance is absolute
    (1.0, -1.0, {"tol": 1.0}),
    (0.0, 4.01, {"se": 1.0}),
    (0.0, -4.01, {"se": 1.0}),
    ([1.0, 2.0, 3.0], [1.0, 2.5, 3.0], {"tol": 0.1}),  # one bad entry is enough
    ([1.0, 2.0], [2.0, 1.0], {"tol": 0.1}),  # gaps do not cancel
    ([1.0, 2.0], [1.5, 2.05], {"tol": [0.1, 1.0]}),
]


@pytest.mark.parametrize(("left", "right", "limit"), AGREE)
def test_sides_that_agree_hold_and_cannot_be_rejected(left, right, limit, capsys):
    with pytest.raises(CheckFailed, match="my claim should have been rejected"):
        reject("my claim", left, right, **limit)
    assert capsys.readouterr().out == ""
    check("my claim", left, right, **limit)
    assert capsys.readouterr().out.startswith("holds: my claim\n")


@pytest.mark.parametrize(("left", "right", "limit"), DIFFER)
def test_sides_that_differ_are_rejected_and_cannot_hold(left, right, limit, capsys):
    with pytest.raises(CheckFailed, match="my claim does not hold"):
        check("my claim", left, right, **limit)
    assert capsys.readouterr().out == ""
    reject("my claim", left, right, **limit)
    assert capsys.readouterr().out.startswith("rejected: my claim\n")


@pytest.mark.parametrize("compare", [check, reject])
@pytest.mark.parametrize(
    ("left", "right", "tol"),
    [(np.nan, 1, 1), (1, [1, np.inf], 1), (1, 5, np.nan), (1, 5, np.inf), ([], [], 1)],
)
def test_a_broken_computation_neither_holds_nor_counts_as_rejected(compare, left, right, tol):
    with pytest.raises(CheckFailed, match="empty or not finite"):
        compare("claim", left, right, tol=tol)


@pytest.mark.parametrize("compare", [check, reject])
@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ({}, "exactly one"),
        ({"tol": 1, "se": 1}, "exactly one"),
        ({"tol": 0}, "positive"),
        ({"se": [1, -1]}, "positive"),
    ],
)
def test_a_bad_tolerance_is_refused(compare, limit, cause):
    with pytest.raises(ValueError, match=cause):
        compare("claim", 1, 1, **limit)


@pytest.mark.parametrize("compare", [check, reject])
def test_sides_of_different_lengths_are_refused(compare):
    with pytest.raises(ValueError, match="shape"):
        compare("claim", [1, 2], [1, 2, 3], tol=1)


def test_a_failure_shows_both_sides_the_gap_and_the_tolerance():
    with pytest.raises(CheckFailed, match=r"1\.000 vs 1\.500, gap 0\.500, tolerance 0\.040$"):
        check("claim", 1, 1.5, se=0.01)


def test_the_entry_shown_has_the_largest_gap_relative_to_its_tolerance(capsys):
    check("claim", [10.0, 20.0, 30.0], [13.0, 20.35, 30.0], se=[1.0, 0.1, 0.1])
    numbers = capsys.readouterr().out.splitlines()[1]
    assert numbers == "  20.00 vs 20.35, gap 0.35, tolerance 0.40 (worst of 3)"


def test_rounding_noise_does_not_change_what_is_printed(capsys):
    rng = np.random.default_rng(0)
    printed = set()
    for values in ([0.0, 0.0], [0.25, -1.5, 1.5]):
        for _ in range(20):
            left, right = values + 1e-14 * rng.standard_normal((2, len(values)))
            check("claim", left, right, tol=1e-8)
            printed.add(capsys.readouterr().out.splitlines()[1])
    assert printed == {
        "  0.000000 vs 0.000000, gap < 1e-08, tolerance 1e-08 (one of 2)",
        "  -1.500000 vs -1.500000, gap < 1e-08, tolerance 1e-08 (one of 3)",
    }


@pytest.mark.parametrize(
    ("compare", "right", "shown"),
    [(reject, [1, -1], "0.7000 vs 1.0000"), (check, [0.7, -0.7], "0.7000 vs 0.7000")],
)
def test_the_error_of_a_finite_difference_breaks_no_tie(capsys, compare, right, shown):
    for error in 1e-5 * np.random.default_rng(2).uniform(-1, 1, (20, 2)):
        compare("claim", [0.7, -0.7] + error, right, tol=1.4e-3)
        assert capsys.readouterr().out.splitlines()[1].startswith(f"  {shown},")


def test_a_failure_never_shows_an_entry_that_passes():
    with pytest.raises(CheckFailed, match=r"-1\.0 vs 0\.0"):
        check("claim", [0.9999, -1.0001], 0, tol=1)


def test_true_means_pass_and_a_shift_of_eight_standard_errors_is_caught_in_each(capsys):
    samples = np.random.default_rng(1).standard_normal((100, 400))
    means, errors = samples.mean(axis=1), sem(samples, axis=1)
    check("claim", means, 0, se=errors)
    for mean, se in zip(means, errors, strict=True):
        reject("claim", mean, 8 / np.sqrt(400), se=se)
    assert capsys.readouterr().out.count("rejected") == 100


@pytest.fixture
def as_a_reader(monkeypatch):
    monkeypatch.delenv("DFLIB_CHECKS", raising=False)
    explain_failures()
    yield
    explain_failures(False)


@pytest.mark.parametrize(
    ("judge", "right", "allowance", "verdict", "reason"),
    [
        (reject, 1.01, {"se": 0.1}, "not rejected", "too close to the right one"),
        (check, 2.0, {"se": 0.1}, "does not hold", "too rare for this many draws"),
        (check, 2.0, {"tol": 0.1}, "does not hold", "grid or step is too coarse"),
        (check, np.nan, {"tol": 0.1}, "not judged", "not finite"),
        (reject, 2.0, {"se": 0.0}, "not judged", "every draw gave one value"),
    ],
)
def test_a_reader_is_told_why(as_a_reader, capsys, judge, right, allowance, verdict, reason):
    judge("the claim", 1.0, right, **allowance)
    printed = capsys.readouterr().out
    assert printed.startswith(f"{verdict}: the claim\n")
    assert reason in printed


def test_the_build_raises_even_in_a_readers_notebook(as_a_reader, monkeypatch):
    monkeypatch.setenv("DFLIB_CHECKS", "raise")
    explain_failures()
    with pytest.raises(CheckFailed, match="does not hold"):
        check("the claim", 1.0, 2.0, tol=0.1)
