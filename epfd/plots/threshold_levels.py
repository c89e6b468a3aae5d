"""The harmful levels of RA.769 against frequency."""

from typing import Any, Literal, get_args

import numpy as np
from matplotlib.axes import Axes

from epfd.itu import ra769
from epfd.plots import marks
from epfd.plots.canvas import Entries, check_choice, label_axes, legend, prepare, set_title

_MODES = {"continuum": "Continuum", "line": "Spectral line", "vlbi": "VLBI"}
_LEVELS = {
    "pfd": ("pfd_dbw_m2", "Power flux density (dB(W/m²))"),
    "spfd": ("spfd_dbw_m2_hz", "Spectral pfd (dB(W/(m² Hz)))"),
}


def thresholds(
    ax: Axes | None = None,
    *,
    quantity: Literal["spfd", "pfd"] = "spfd",
    edition: ra769.Edition = 2,
    integration_s: float = 2000,
) -> Axes:
    """Draw the harmful levels that RA.769 prints against frequency, for each kind of observation.

    The levels are those at 0 dBi. A hollow marker is a level that is unverified.

    Parameters
    ----------
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    quantity : {"spfd", "pfd"}, default "spfd"
        The spectral pfd in dB(W/(m² Hz)), or the pfd in dB(W/m²). VLBI has only the first.
    edition : {1, 2}, default 2
        The edition of RA.769.
    integration_s : float, default 2000
        The integration time in seconds, to which the levels are scaled. Those of VLBI do not depend
        on it.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `quantity` or `edition` is none of its choices, or `integration_s` is not positive.

    Examples
    --------
    >>> ax = epfd.plots.thresholds(quantity="pfd")
    >>> ax.get_title("left")
    'Harmful levels of RA.769-2'
    """
    check_choice("quantity", quantity, _LEVELS)
    field, y_label = _LEVELS[quantity]
    found: dict[str, Any] = {}
    for mode in get_args(ra769.Mode)[: 3 if quantity == "spfd" else 2]:
        rows_mhz = [row.frequency_mhz for row in ra769.table(mode, edition)]
        printed = [ra769.look_up(each, mode, integration_s, None, edition) for each in rows_mhz]
        rows = [(getattr(each.levels, field), each.verified) for each in printed if each]
        found[_MODES[mode]] = np.column_stack([rows_mhz, rows]).T

    ax, entries = prepare(ax), Entries()
    for place, (label, (at_mhz, level, verified)) in enumerate(found.items()):
        style = marks.nth_style(place)
        line = marks.curve(ax, at_mhz, level, style, label, marker=style.marker, linewidth=0.7)
        entries.append((line, label))
        if (unverified := verified == 0).any():
            hollow = {"marker": style.marker, "linestyle": "none", "markerfacecolor": "white"}
            label = f"{label}, unverified"
            entries.append(
                (
                    marks.curve(ax, at_mhz[unverified], level[unverified], style, label, **hollow),
                    label,
                )
            )
    ax.set_xscale("log")
    marks.use_plain_numbers(ax.xaxis)
    label_axes(ax, "Frequency (MHz)", y_label)
    legend(ax, entries)
    note = f"At 0 dBi, in {integration_s:g} s{' (VLBI: any time)' * (quantity == 'spfd')}."
    set_title(ax, f"Harmful levels of RA.769-{edition}", f"{note} The lines only guide the eye.")
    return ax
