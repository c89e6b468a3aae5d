"""The gain of a telescope's or a transmitter's antenna against the angle from its axis."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from epfd.antennas.pattern import Gain, Pattern
from epfd.errors import InputError
from epfd.plots import captions, lettering, marks
from epfd.plots.canvas import Entries, label_axes, legend, prepare, set_title
from epfd.plots.subjects import groups_named, study_of
from epfd.results.result import Result
from epfd.study.study import Study

_ANGLES_DEG = np.geomspace(1e-5, 180, 12_000)
_DEEPEST_DB = 30  # under most of the side lobes, so that nulls do not squeeze the rest


def pattern(
    source: Result | Study | Mapping[str, Gain],
    ax: Axes | None = None,
    *,
    system: str | None = None,
    allow_python: bool = False,
) -> Axes:
    """Draw an antenna's gain in dBi against the angle from its axis.

    A pattern that depends on two angles is cut in its two principal planes, with the beam not
    steered.

    Parameters
    ----------
    source : Result, Study or mapping of str to callable
        A result or a loaded study, whose pattern is drawn. Or your own functions by their labels:
        each takes an array of angles in degrees, and returns the gains in dBi.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    system : str, optional
        The name of a system, to draw the pattern of its transmitters. By default the telescope's is
        drawn. It is ignored for a mapping.
    allow_python : bool, default False
        Whether Python code that is stored in the result may run.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If there is no such system, its emission has no pattern, the mapping is empty or holds
        something other than functions, or the result has Python code that is not allowed.

    Examples
    --------
    >>> ax = epfd.plots.pattern(study)
    >>> ax.get_title("left")
    'Pattern of the telescope'
    >>> ax = epfd.plots.pattern({"100 m": lambda angle_deg: epfd.patterns.ra1631(angle_deg, 470)})
    """
    title, notes = "Antenna patterns", []
    if isinstance(source, Mapping):
        if not source or not all(map(callable, source.values())):
            raise InputError('Give a function for each name: {"dish": lambda angle_deg: ...}.')
        gains = dict(zip(lettering.names(list(map(str, source)), 60), source.values(), strict=True))
    elif system is None:
        study = study_of(source, allow_python)
        title = "Pattern of the telescope"
        notes = captions.lines([captions.telescope(study.settings)])
        gains = _cuts(study.settings.telescope.pattern.TITLE, study.antenna)
    else:
        study = study_of(source, allow_python)
        gains = {}
        for group in groups_named(study.settings, system):
            if model := group.keys.emission.satellite_pattern:
                owner = "" if group.name is None else f"{lettering.name(group.name)}: "
                gains |= _cuts(owner + model.TITLE, model.build(study.tables))
        if not gains:
            raise InputError("That system's emission has no pattern. Omit it for the telescope's.")
        title = f"Pattern of a transmitter: {lettering.name(system)}"
    gains_dbi = np.array(
        [np.broadcast_to(f(_ANGLES_DEG.copy()), _ANGLES_DEG.shape) for f in gains.values()]
    )

    ax, entries = prepare(ax), Entries()
    for place, (name, gain_dbi) in enumerate(zip(gains, gains_dbi, strict=True)):
        label = f"{name}: peak {lettering.number(np.nanmax(gain_dbi), '.2f')} dBi"
        style = marks.nth_style(place)
        entries.append((marks.curve(ax, _ANGLES_DEG, gain_dbi, style, label, linewidth=1.2), label))
    falling_deg = _ANGLES_DEG[(abs(gains_dbi - gains_dbi[:, :1]) > 1).any(axis=0)]
    ax.set(xscale="log", xlim=(max(falling_deg.min(initial=10) / 10, _ANGLES_DEG[0]), 180))
    marks.use_plain_numbers(ax.xaxis)
    if len(finite_dbi := gains_dbi[np.isfinite(gains_dbi)]):
        low_dbi = max(finite_dbi.min(), np.percentile(finite_dbi, 10) - _DEEPEST_DB)
        ax.set_ylim(low_dbi - 5, finite_dbi.max() + 5)
    label_axes(ax, "Angle from the axis (°)", "Gain (dBi)")
    legend(ax, entries)
    set_title(ax, title, *notes)
    return ax


def _cuts(title: str, antenna: Pattern) -> dict[str, Gain]:
    """Label each cut through a pattern with the pattern's title and the cut's plane."""
    return {f"{title}, {plane}" if plane else title: gain for plane, gain in antenna.cuts().items()}
