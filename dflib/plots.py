"""The book's style, and the figures that more than one page or a user draws."""

import textwrap

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from dflib._slider import slider as slider
from dflib._validate import as_design, positive
from dflib.estimators import BestSubset, LassoOLS, RelaxedLasso
from dflib.theory._regions import SUBSETS, Regions

__all__ = ["COLOURS", "regions", "slider", "tuning", "use_style"]

#: One colour per quantity, from Okabe and Ito's colour-blind-safe set and Tol's muted set.
#: A tuning method has the colour of the degrees of freedom that it uses.
COLOURS = {
    "truth": "#000000",  # df by the covariance definition, the true risk
    "stein": "#0072B2",  # df_S, dim, and tuning by the naive count
    "boundary": "#D55E00",  # the boundary term, df - df_S
    "scaling": "#E69F00",  # the derivative term, and its estimate from one path
    "residual": "#CC79A7",  # R
    "df": "#009E73",  # the corrected estimate of df or risk, and tuning by it
    "ours": "#882255",  # this book's own estimates and the relaxed lasso
    "lasso": "#56B4E9",  # the lasso and soft thresholding
    "cv5": "#999933",
    "cv10": "#332288",
    "guide": "#888888",  # reference lines and single samples
}
#: The title of a figure names at most this many predictors.
MOST_NAMED = 8


def use_style() -> None:
    """Switch matplotlib to the book's style, whose text stays legible on a phone.

    Examples
    --------
    >>> with plt.rc_context():
    ...     use_style()
    ...     plt.rcParams["font.size"]
    12.0
    """
    mpl.rcParams.update(
        {
            "figure.figsize": (6.0, 3.8),
            "figure.dpi": 110,
            "figure.facecolor": "white",
            "figure.constrained_layout.use": True,
            "font.size": 12,
            "axes.titlesize": 12,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "legend.frameon": False,
            "legend.fontsize": 11,
            "lines.linewidth": 2.0,
        }
    )


def tuning(model: LassoOLS | RelaxedLasso | BestSubset) -> Figure:
    """Draw a fitted model's risk and df against λ, with its choice marked and its predictors named.

    Each model on the path is one point, as in ``model.path_table()``. The risk axis is cut off
    above, so that the contest near the minimum can be seen. For a pipeline, pass ``pipeline[-1]``.

    Examples
    --------
    >>> import dflib, matplotlib.pyplot as plt
    >>> from sklearn.datasets import load_diabetes
    >>> model = dflib.RelaxedLasso().fit(*load_diabetes(return_X_y=True, as_frame=True))
    >>> tuning(model).get_suptitle()
    '7 chosen: bmi, s5, bp, s3, sex, s1, s6'
    >>> plt.close()
    """
    if not isinstance(model, LassoOLS | RelaxedLasso | BestSubset):
        raise ValueError(
            "model must be a fitted LassoOLS, RelaxedLasso or BestSubset (of a pipeline, the last "
            f"step); got {type(model).__name__}"
        )
    table, names = model.path_table(), model.coef_table().index
    # A log axis has no λ = 0, so that is drawn a step beyond the smallest other value.
    others = [lam for lam in (*table["lam"], model.lam_) if lam > 0]
    zero = min(others, default=3.0) / 3
    lam, chosen = table["lam"].where(table["lam"] > 0, zero), model.lam_ or zero

    fig, (top, low) = plt.subplots(2, sharex=True, figsize=(6.0, 5.6), layout="constrained")
    ours = isinstance(model, RelaxedLasso)
    colour = COLOURS["ours" if ours else "stein" if model.correction == "none" else "df"]
    top.plot(lam, table["risk"], ".-", color=colour, label="risk")
    if (table["score"] != table["risk"]).any():
        top.plot(lam, table["score"], "--", color=COLOURS["guide"], label="risk + margin")
    low.plot(lam, table["df"], ".-", color=colour, label="df")
    low.plot(lam, table["size"], "--", color=COLOURS["stein"], label="predictors")
    for ax, value in [(top, model.risk_), (low, model.df_)]:
        ax.axvline(chosen, color=COLOURS["guide"], lw=1, ls=":")
        ax.plot(chosen, value, "o", ms=10, mfc="none", color="k", label="choice")
        ax.legend()
    least = min(table["risk"].min(), model.risk_)
    span = 1.3 * (max(table["score"].quantile(0.7), model.risk_) - least)
    if 0 < span < table["score"].max() - least:
        top.set_ylim(least - 0.08 * span, least + span)
    top.set(xscale="log", ylabel="estimated risk")
    low.set(xlabel="λ (the last step is to 0)" if zero in (*lam, chosen) else "λ")
    low.set(ylabel="degrees of freedom")

    shown = [name if len(name) <= 24 else f"{name[:23]}…" for name in names[:MOST_NAMED]]
    title = f"{len(names)} chosen: {', '.join(shown + ['…'] * (len(names) > MOST_NAMED))}"
    fig.suptitle(
        textwrap.fill(title.removesuffix(": "), 52), size="medium", parse_math=False, usetex=False
    )
    return fig


def regions(
    estimator: str,
    X: ArrayLike,
    lam: float,
    *,
    ax: Axes | None = None,
    limit: float = 4.0,
    columns: bool = True,
) -> list[tuple[list[int], list[int], NDArray[np.float64]]]:
    """Shade the plane of data sets by the columns that are selected, for n = p = 2.

    Parameters
    ----------
    estimator : "lasso_ols" or "best_subset"
        Whose regions to draw. The labels number the columns from 1.
    X : array of shape (2, 2)
        Two independent columns.
    lam : float
        The tuning parameter, positive.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default the current axes.
    limit : float
        Both axes run from ``-limit`` to ``limit``.
    columns : bool
        Whether to draw the columns as arrows.

    Returns
    -------
    list
        For each face in view: the column indices on its two sides, the smaller set first, and an
        array of points along it.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> faces = regions("best_subset", [[1, 0.5], [0, 0.8]], lam=1)
    >>> sum(small == [0] and large == [1] for small, large, _ in faces)  # swap faces
    2
    >>> plt.close()
    """
    if estimator not in ("lasso_ols", "best_subset"):
        raise ValueError(f"estimator must be 'lasso_ols' or 'best_subset', not {estimator!r}")
    X, limit = as_design(X), positive(limit, "limit")
    plane = Regions(estimator, X, np.zeros(2), limit, positive(lam, "lam"))
    ax = ax or plt.gca()
    side = np.linspace(-1, 1, 200)
    grid = np.stack(np.meshgrid(side, side), axis=-1)
    region = plane.at(grid)
    shades = ListedColormap(["#ffffff", "#dfeaf4", "#f8f0d4", "#dcdcdc"])
    extent = (-limit, limit, -limit, limit)
    ax.imshow(region, shades, vmin=0, vmax=3, origin="lower", extent=extent)
    faces = [(SUBSETS[i].copy(), SUBSETS[j].copy(), limit * z) for i, j, z in plane.faces()]
    for *_, points in faces:
        ax.plot(*points.T, color=COLOURS["boundary"], lw=1.5)

    free = np.pad(np.ones((198, 198), bool), 1)  # where a label may stand
    for j, column in enumerate(X.T if columns else []):
        ax.annotate(
            "",
            column,
            (0, 0),
            arrowprops={"arrowstyle": "-|>", "color": "k", "shrinkA": 0, "shrinkB": 0},
        )
        spot = column * (1 + 0.11 * limit / np.linalg.norm(column))
        ax.annotate(f"$x_{j + 1}$", spot, ha="center", va="center", fontsize=11)
        for point in np.linspace(0, spot / limit, 5):
            free &= ((grid - point) ** 2).sum(axis=-1) > 0.06**2
    for i, name in enumerate(["∅", "{1}", "{2}", "{1,2}"]):
        parts, count = ndimage.label(region == i)
        for part in range(1, count + 1):  # label each part at its roomiest point, if it has room
            room = ndimage.distance_transform_edt((parts == part) & free)
            if room.max() > 5 + 2 * len(name):
                roomiest = np.argwhere(room > 0.97 * room.max())
                y1, y2 = limit * grid[tuple(roomiest[len(roomiest) // 2])]
                ax.text(y1, y2, name, ha="center", va="center", fontsize=10, color="#333333")
    ax.locator_params(nbins=5, steps=[1, 2, 5, 10])
    ax.set(xlim=extent[:2], ylim=extent[2:], xlabel="$y_1$", ylabel="$y_2$")
    return faces
