"""What a study rests on: antenna patterns, and the thresholds of RA.769."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, get_args

import numpy as np
from matplotlib.axes import Axes

from epfd.antennas.patterns import GridPattern, SatellitePattern
from epfd.api.results import Result
from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.itu import ra769
from epfd.itu.m2101 import PhasedArray
from epfd.plots import captions, lettering, marks
from epfd.plots.canvas import Entries, check_choice, head, label_axes, legend, prepare
from epfd.plots.subjects import study_of, system_of
from epfd.study.study import Study

Gain = Callable[[Floats], Floats]

_ANGLES_DEG = np.geomspace(1e-5, 180, 12_000)
_DEEPEST_DB = 30  # under the bulk of the side lobes, so that nulls do not squeeze the rest
_MODES = {"continuum": "Continuum", "line": "Spectral line", "vlbi": "VLBI"}
_LEVELS = {
    "pfd": ("pfd_dbw_m2", "Power flux density (dB(W/m²))"),
    "spfd": ("spfd_dbw_m2_hz", "Spectral pfd (dB(W/(m² Hz)))"),
}


def pattern(
    source: Result | Study | Mapping[str, Gain],
    ax: Axes | None = None,
    *,
    system: str | None = None,
    allow_python: bool = False,
) -> Axes:
    """Gain against the angle from the axis: of a study's telescope, or of a system's satellites.

    `source` may also name functions from degrees to dBi: {"100 m": lambda angle_deg: ...}.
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
        gains = _cuts(study.settings.telescope.pattern.name, study.antenna)
    else:
        study = study_of(source, allow_python)
        if not (settings := getattr(system_of(study, system).emission, "pattern", None)):
            raise InputError("That system's emission has no pattern. Omit it for the telescope's.")
        title = f"Pattern of a transmitter: {lettering.name(system)}"
        gains = _cuts(settings.name, settings.antenna(study.tables))
    gains_dbi = np.array(
        [np.broadcast_to(f(_ANGLES_DEG.copy()), _ANGLES_DEG.shape) for f in gains.values()]
    )

    ax, entries = prepare(ax), Entries()
    for place, (name, gain_dbi) in enumerate(zip(gains, gains_dbi, strict=True)):
        label = f"{name}: peak {lettering.number(np.nanmax(gain_dbi), '.2f')} dBi"
        look = marks.style(place)
        entries.append((marks.curve(ax, _ANGLES_DEG, gain_dbi, look, label, linewidth=1.2), label))
    falling_deg = _ANGLES_DEG[(abs(gains_dbi - gains_dbi[:, :1]) > 1).any(axis=0)]
    ax.set(xscale="log", xlim=(max(falling_deg.min(initial=10) / 10, _ANGLES_DEG[0]), 180))
    marks.plain_numbers(ax.xaxis)
    if len(finite_dbi := gains_dbi[np.isfinite(gains_dbi)]):
        low_dbi = max(finite_dbi.min(), np.percentile(finite_dbi, 10) - _DEEPEST_DB)
        ax.set_ylim(low_dbi - 5, finite_dbi.max() + 5)
    label_axes(ax, "Angle from the axis (°)", "Gain (dBi)")
    legend(ax, entries)
    head(ax, title, *notes)
    return ax


def _cuts(key: str, antenna: SatellitePattern) -> dict[str, Gain]:
    """A pattern in two angles is cut in its two main planes."""
    series = key.rstrip("0123456789")
    name = key.capitalize() if series in (key, "") else f"{series.upper()}.{key[len(series) :]}"
    if isinstance(antenna, PhasedArray):
        return {
            f"{name}, along the flight": lambda at: antenna.gain_dbi(at, 0 * at, 0 * at, 0 * at),
            f"{name}, across it": lambda at: antenna.gain_dbi(
                180.0 * (at > 90), np.minimum(at, 180 - at), 0 * at, 0 * at
            ),
        }
    if isinstance(antenna, GridPattern):
        return {
            "Table, azimuth 0°": lambda at: antenna.gain_dbi(at, 0 * at),
            "Table, azimuth 90°": lambda at: antenna.gain_dbi(at, 0 * at + 90),
        }
    return {name: antenna.gain_dbi}


def thresholds(
    ax: Axes | None = None,
    *,
    quantity: Literal["spfd", "pfd"] = "spfd",
    edition: ra769.Edition = 2,
    integration_s: float = 2000,
) -> Axes:
    """The printed levels of RA.769 against frequency, for each kind of observation.

    VLBI has a spectral level only.
    """
    check_choice("quantity", quantity, _LEVELS)
    field, upward = _LEVELS[quantity]
    found: dict[str, Any] = {}
    for mode in get_args(ra769.Mode)[: 3 if quantity == "spfd" else 2]:
        rows_mhz = [row.frequency_mhz for row in ra769.table(mode, edition)]
        printed = [ra769.look_up(each, mode, integration_s, None, edition) for each in rows_mhz]
        rows = [(getattr(each.levels, field), each.verified) for each in printed if each]
        found[_MODES[mode]] = np.column_stack([rows_mhz, rows]).T

    ax, entries = prepare(ax), Entries()
    for place, (label, (at_mhz, level, verified)) in enumerate(found.items()):
        look = marks.style(place)
        line = marks.curve(ax, at_mhz, level, look, label, marker=look.marker, linewidth=0.7)
        entries.append((line, label))
        if (doubtful := verified == 0).any():
            hollow = {"marker": look.marker, "linestyle": "none", "markerfacecolor": "white"}
            label = f"{label}, unverified"
            entries.append(
                (marks.curve(ax, at_mhz[doubtful], level[doubtful], look, label, **hollow), label)
            )
    ax.set_xscale("log")
    marks.plain_numbers(ax.xaxis)
    label_axes(ax, "Frequency (MHz)", upward)
    legend(ax, entries)
    note = f"At 0 dBi, in {integration_s:g} s{' (VLBI: any time)' * (quantity == 'spfd')}."
    head(ax, f"Harmful levels of RA.769-{edition}", f"{note} The lines only guide the eye.")
    return ax
