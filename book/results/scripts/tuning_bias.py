"""The largest bias of the two smoothers under a strong signal: book/results/tuning_bias.csv.

By the theorem for lasso-OLS, the mean of the search df over a bin of log λ is the mean gain in the
count across the bin, over its width. That is far less noisy than the covariance definition.
Each setting is run on one fixed design, for which df is defined. The dealt ones are also run on a
new design for each data set, which averages the peaks away.
"""

import numpy as np
from scipy.special import ndtr
from scipy.stats import sem
from tuning_settings import DEALT, HARD, NARROW, draw, generator, label, write

import dflib
from dflib.risk import kernels

WIDTH = 0.1
#: Noise inflates a largest bias. So batches are added until every standard error is small beside
#: the paper's largest bias, or until there are ``MOST`` data sets.
BATCH, MOST, PRECISION = 1000, 20000, 0.05


def data_sets(setting, fixed):
    X, mu, _ = draw(setting, 0)
    for number in range(1, MOST + 1):
        if fixed:
            yield X, mu + setting.sigma * generator(setting, number).standard_normal(setting.n)
        else:
            yield draw(setting, number)[::2]


def precise(errors):
    return sem(errors["sharp"]).max() < PRECISION * np.abs(np.mean(errors["paper"], axis=0)).max()


def largest_bias(case):
    setting, fixed = case
    edges = np.arange(np.log(setting.sigma) - 5, 4, WIDTH)
    errors = {"paper": [], "sharp": []}
    for count, (X, y) in enumerate(data_sets(setting, fixed), 1):
        path = dflib.lasso_path(X, y)
        gained = -np.diff(path.dim(np.exp(edges)))
        for name, sigma in [("paper", None), ("sharp", setting.sigma)]:
            centres, widths, weight = kernels(path, sigma)
            area = np.diff((weight * ndtr((edges[:, None] - centres) / widths)).sum(axis=1))
            errors[name].append((area - gained) / WIDTH)
        if count % BATCH == 0 and precise(errors):
            break
    row = label(setting) | {"fixed": fixed, "replicates": count}
    for name, error in errors.items():
        bias = np.mean(error, axis=0)
        worst = np.abs(bias).argmax()
        row |= {name: abs(bias[worst]), f"{name}_se": sem(error)[worst]}
        row[f"{name}_lam"] = np.exp(edges[worst] + WIDTH / 2)
    return row


if __name__ == "__main__":
    note = (
        f"The largest absolute bias in df over bins of {WIDTH} in log lambda, and where it is. "
        "Noise makes a largest value too large."
    )
    strong = [s for s in DEALT + NARROW + HARD if s.sigma <= 0.2 and s.alpha > 0]
    cases = [(s, 1) for s in strong] + [(s, 0) for s in strong if s in DEALT]
    write(__file__, largest_bias, cases, note)
