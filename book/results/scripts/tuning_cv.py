"""RelaxedLasso() against LassoCV(cv=10), both with their defaults: book/results/tuning_cv.csv.

LassoCV takes seconds a fit. So it runs on the first few data sets of each setting, and an exact
twin, with its folds and grid but dflib's path, runs on all of them. The twin's mean loss, plus the
mean gap from the twin to LassoCV, is an unbiased estimate of the risk of LassoCV itself.
"""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LassoCV
from sklearn.model_selection import KFold
from tuning_settings import REPORT, draw, label, write

import dflib

REPLICATES = 120
#: LassoCV itself runs on one data set for every so many.
TWINS_PER_LASSO_CV = 30


def lasso_cv(X, y):
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return LassoCV(cv=10).fit(X, y).predict(X)


def twin(X, y):
    def predict(rows, new, alphas):
        centre, level, lam = X[rows].mean(axis=0), y[rows].mean(), alphas * len(rows)
        path = dflib.lasso_path(X[rows] - centre, y[rows] - level, lam_min=lam.min())
        return path.predict(X[new] - centre, np.maximum(lam, path.lam_min)) + level

    alphas = np.abs((y - y.mean()) @ X).max() / len(y) * np.geomspace(1, 1e-3, 100)
    errors = sum(
        np.mean((predict(rows, out, alphas) - y[out]) ** 2, axis=1)
        for rows, out in KFold(10).split(X)
    )
    every = np.arange(len(y))
    return predict(every, every, alphas[[errors.argmin()]])[0]


def compare(setting, replicates=range(REPLICATES)):
    ours, twins, gaps, warned = [], [], [], []
    for replicate in replicates:
        X, mu, y = draw(setting, replicate)
        with warnings.catch_warnings(record=True, action="always") as caught:
            ours.append(np.mean((dflib.RelaxedLasso().fit(X, y).predict(X) - mu) ** 2))
        warned.append(any(warning.category is dflib.TuningWarning for warning in caught))
        twins.append(np.mean((twin(X, y) - mu) ** 2))
        if len(gaps) < len(replicates) // TWINS_PER_LASSO_CV:
            gaps.append(np.mean((lasso_cv(X, y) - mu) ** 2) - twins[-1])
    ours, twins, gaps = (np.array(losses) / setting.sigma**2 for losses in (ours, twins, gaps))
    theirs = twins.mean() + gaps.mean()
    ratio = ours.mean() / theirs
    # Each data set's share of the error in the ratio, by the delta method.
    shares = (ours - ratio * twins) / len(ours)
    shares[: len(gaps)] -= ratio * (gaps - gaps.mean()) / np.sqrt(len(gaps) * (len(gaps) - 1))
    return {
        **label(setting),
        "relaxed": ours.mean(),
        "lasso_cv": theirs,
        "warned": np.mean(warned),
        "twin": twins.mean(),
        "ratio": ratio,
        "ratio_se": shares.std(ddof=1) * np.sqrt(len(ours)) / theirs,
        "direct_ratio": ours[: len(gaps)].mean() / (twins[: len(gaps)] + gaps).mean(),
    }


def note(count):
    return (
        f"Risks over n sigma^2, from {count} data sets a setting. LassoCV ran on "
        f"{count // TWINS_PER_LASSO_CV} of them, and direct_ratio uses only those."
    )


if __name__ == "__main__":
    write(__file__, compare, REPORT, note(REPLICATES))
