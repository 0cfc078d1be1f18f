"""The largest bias of the two smoothers under a strong signal: book/results/tuning_bias.csv.

By the theorem for lasso-OLS, the mean of the search df over a bin of log λ is the mean gain in the
count across the bin, over its width. That is far less noisy than the covariance definition.
Each setting is run twice: on one fixed design, for which df is defined, and on a new design for
each data set, which averages the peaks away.
"""

import numpy as np
from scipy.special import ndtr
from scipy.stats import sem
from tuning_settings import REPORT, draw, generator, label, write

import dflib
from dflib.risk import kernels

REPLICATES, WIDE_REPLICATES, WIDTH = 5000, 1500, 0.1


def data_sets(setting, fixed):
    count = WIDE_REPLICATES if setting.p > setting.n else REPLICATES
    X, mu, _ = draw(setting, 0)
    for number in range(1, count + 1):
        if fixed:
            yield X, mu + setting.sigma * generator(setting, number).standard_normal(setting.n)
        else:
            yield draw(setting, number)[::2]


def largest_bias(case):
    setting, fixed = case
    edges = np.arange(np.log(setting.sigma) - 5, 4, WIDTH)
    errors = {"paper": [], "sharp": []}
    for X, y in data_sets(setting, fixed):
        path = dflib.lasso_path(X, y)
        gained = -np.diff(path.dim(np.exp(edges)))
        for name, sigma in [("paper", None), ("sharp", setting.sigma)]:
            centres, widths, _ = kernels(path, sigma)
            area = np.diff(ndtr((edges[:, None] - centres) / widths).sum(axis=1))
            errors[name].append((area - gained) / WIDTH)
    row = label(setting) | {"fixed": fixed}
    for name, error in errors.items():
        bias = np.mean(error, axis=0)
        worst = np.abs(bias).argmax()
        row |= {name: abs(bias[worst]), f"{name}_se": sem(error)[worst]}
        row[f"{name}_lam"] = np.exp(edges[worst] + WIDTH / 2)
    return row


if __name__ == "__main__":
    note = (
        f"The largest absolute bias in df over bins of {WIDTH} in log lambda, and where it is, "
        f"from {REPLICATES} data sets a setting ({WIDE_REPLICATES} if p > n). "
        "Noise makes a largest value too large."
    )
    strong = [s for s in REPORT if s.sigma <= 0.2 and s.alpha > 0]
    write(__file__, largest_bias, [(s, fixed) for fixed in (1, 0) for s in strong], note)
