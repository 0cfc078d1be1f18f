"""What each of the book's own choices does to the tuned risk: book/results/tuning_risk.csv.

As in the paper, there is no intercept. Every method sees the same data sets.
"""

import numpy as np
from scipy.stats import sem
from tuning_settings import REPORT, draw, label, write

import dflib
from dflib.risk.relaxed import OLS_MARGIN, OLS_TEMPERATURE, tune_relaxed

REPLICATES = 400
LASSO_OLS = {"phi": 0, "margin": OLS_MARGIN, "temperature": OLS_TEMPERATURE}
#: Each stored ratio is the risk of the first method over that of the second.
RATIOS = {
    "sharp": ("ols_sharp", "ols_paper"),
    "ols_centre": ("ols_known", "ols_paper"),
    "margin": ("least_score", "least_risk"),
    "centre": ("relaxed_known", "least_score"),
    "ols_noise": ("ols_default", "ols_known"),
    "relaxed_noise": ("relaxed_default", "relaxed_known"),
    "hedge": ("relaxed_default", "relaxed_unhedged"),
    "gcv_noise": ("paper_gcv", "paper_known"),
}


def replicate(setting, number):
    X, mu, y = draw(setting, number)
    sigma, path = setting.sigma, dflib.lasso_path(X, y)
    # The paper's rule gets the paper's path, whose early end limits its collapse.
    short = dflib.lasso_path(X, y, 1e-2 if setting.p > setting.n else 1e-4, rss_min_ratio=1e-3)
    default, gcv = dflib.estimate_sigma(X, y, path), dflib.noise_level(short, rule="gcv")
    choices = {
        "ols_paper": dflib.tune(path, sigma),
        "ols_sharp": dflib.tune(path, sigma, correction="sharp"),
        "ols_known": tune_relaxed(path, sigma, **LASSO_OLS),
        "ols_default": tune_relaxed(path, default, **LASSO_OLS),
        "relaxed_known": tune_relaxed(path, sigma),
        "relaxed_default": tune_relaxed(path, default),
        "relaxed_unhedged": tune_relaxed(path, dflib.estimate_sigma(X, y, path, hedge=False)),
        "least_score": tune_relaxed(path, sigma, temperature=0),
        "least_risk": tune_relaxed(path, sigma, temperature=0, margin=0),
        "paper_known": dflib.tune(short, sigma),
        "paper_gcv": dflib.tune(short, gcv),
    }
    losses = {
        name: np.mean((X @ path.coef(best.lam, float(best.phi)) - mu) ** 2) / sigma**2
        for name, best in choices.items()
    }
    return losses | {"default": default / sigma, "gcv": gcv / sigma}


def compare(setting):
    runs = [replicate(setting, number) for number in range(REPLICATES)]
    values = {name: np.array([run[name] for run in runs]) for name in runs[0]}
    row = label(setting)
    for rule in ("default", "gcv"):
        row[f"sigma_{rule}"] = np.median(values.pop(rule))
    row |= {name: losses.mean() for name, losses in values.items()}
    for name, (first, second) in RATIOS.items():
        if row[first] and row[second]:  # with no signal, a method may never select anything
            row[name] = row[first] / row[second]
            row[f"{name}_se"] = sem(values[first] - row[name] * values[second]) / row[second]
    return row


if __name__ == "__main__":
    note = (
        f"Risks over n sigma^2 and their ratios, from {REPLICATES} data sets a setting. "
        "sigma_default and sigma_gcv are medians of the estimate over sigma."
    )
    write(__file__, compare, REPORT, note)
