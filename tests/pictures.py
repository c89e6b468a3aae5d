"""Results to plot, and reading back what was drawn."""

import io
import warnings

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.text import Text
from samples import SHELL, tables

import epfd
from epfd.plots.canvas import blank_axes

POWER = "system.fleet.emission.eirp_dbw"


def system(name, eirp_dbw, **shell):
    emission = {"model": "isotropic", "eirp_dbw": eirp_dbw}
    return {"name": name, "shell": [{**SHELL, "planes": 2, **shell}], "emission": emission}


def run(path, *systems, trials=12, **changes):
    study = {**tables(**{"sampling": {"trials": trials}, **changes}), "system": list(systems)}
    return epfd.run(epfd.build_study(study, path.parent), path, workers=1, progress=False)


def draw(plot, *arguments, **options):
    return plot(*arguments, blank_axes(), **options)


def line(ax, beginning):
    """The x and y of the one line whose label begins so."""
    (found,) = [each for each in ax.lines if each.get_label().startswith(beginning)]
    return found.get_xydata().T


def band(ax, beginning):
    """The lower and upper edge that follow that line."""
    place = next(n for n, each in enumerate(ax.lines) if each.get_label().startswith(beginning))
    return np.array([each.get_ydata() for each in ax.lines[place + 1 : place + 3]])


def cells(ax):
    return next(each for each in ax.collections if isinstance(each, PolyCollection))


def values(ax):
    return np.asarray(cells(ax).get_array().data)


def legend(ax):
    return [" ".join(text.get_text().split("\n")) for text in ax.get_legend().get_texts()]


def texts(ax):
    return [text.get_text() for text in ax.figure.findobj(Text)]


def assert_fits(ax):
    """It draws without a warning, such as of a missing letter, and nothing is cut off."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ax.figure.savefig(io.BytesIO(), dpi=50)
    drawn, sheet = ax.figure.get_tightbbox(), ax.figure.bbox_inches.padded(0.03)
    assert sheet.count_contains(drawn.corners()) == 4, drawn


def levels_db(result, number):
    """[trial, cell] of a system, or with None of all together."""
    power = 10 ** (result.epfd_dbw_m2.astype(float) / 10)
    with np.errstate(divide="ignore"):
        together = 10 * np.log10(power.sum(axis=0))
    return together if number is None else result.epfd_dbw_m2[number].astype(float)


def loss_percent(samples_db, weights, level_db):
    """Each seen cell's fraction above a level, weighted."""
    counted = (~np.isnan(samples_db)).sum(axis=0)
    seen = counted > 0
    if not seen.any():
        return np.nan
    fractions = (samples_db > level_db).sum(axis=0)[seen] / counted[seen]
    return 100 * np.average(fractions, weights=weights[seen])
