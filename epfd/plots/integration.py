"""One integration explained: its EPFD against time, and the tracks across the beam."""

import math
import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from epfd.antennas.patterns import beamwidth_deg
from epfd.api.results import Result
from epfd.arrays import Floats
from epfd.errors import InputError, StudyWarning
from epfd.plots import captions, lettering, marks
from epfd.plots.canvas import INK, Entries, head, label_axes, legend, prepare, remark
from epfd.plots.subjects import subjects
from epfd.results.explanation import Explanation, take_apart

_MOST_NAMED = 5
_LEAST_NAMED_PERCENT = 1
_MOST_OTHERS = 150
_OTHERS = "#b4b4b4"
_SILENCE = "Nothing radiated towards the telescope"


def integration_series(
    result: Result,
    ax: Axes | None = None,
    *,
    system: str | None = None,
    trial: int | None = None,
    cell: int | None = None,
    step_s: float | None = None,
    allow_python: bool = False,
) -> Axes:
    """A sample's EPFD against time, with its mean and the threshold.

    The arguments are those of `Result.explain`: by default, the sample is the worst.
    """
    found, whose = _replay(result, system, trial, cell, step_s, allow_python)
    record, integration_s = found.record, found.study.settings.sampling.integration_s
    edges_s = np.append(record["series"]["begin_s"], integration_s)
    levels_db = np.array(record["series"]["epfd_dbw_m2"], float)  # NaN where nothing radiates
    threshold_db, mean_db = record["threshold_epfd_dbw_m2"], record["epfd_dbw_m2"]

    ax, label = prepare(ax), f"Mean over {edges_s[1]:.4g} s"
    steps = edges_s.repeat(2)[1:-1], levels_db.repeat(2)
    entries = [(marks.curve(ax, *steps, marks.TOGETHER, label, linewidth=0.9), label)]
    if mean_db is None:
        remark(ax, _SILENCE)
        ax.set_ylim(threshold_db - 10, threshold_db + 10)
    else:
        line = ax.axhline(mean_db, color="#777777", linewidth=1.3, linestyle=(0, (6, 2)))
        entries.append((line, f"Mean over {integration_s:g} s, {marks.level(mean_db)}"))
    line = ax.axhline(threshold_db, color=INK, linewidth=1.1, linestyle=":")
    entries.append((line, marks.threshold_label(threshold_db)))
    for place, label in enumerate(_strongest(found)):
        look, time_s = marks.style(place), record["satellites"][place]["closest_at_s"]
        level_db = levels_db[np.searchsorted(edges_s[1:-1], time_s, "right")]
        dot = ax.plot(time_s, level_db, look.marker, color=look.color, zorder=4, clip_on=False)
        entries.append((dot[0], label))
    ax.set_xlim(0, integration_s)
    label_axes(ax, "Time since the start (s)", marks.epfd_label(found.study.threshold))
    legend(ax, entries)
    head(ax, f"One integration: {whose}", *_notes(found))
    return ax


def integration_tracks(
    result: Result,
    ax: Axes | None = None,
    *,
    system: str | None = None,
    trial: int | None = None,
    cell: int | None = None,
    radius_deg: float | None = None,
    allow_python: bool = False,
) -> Axes:
    """The tracks of a sample, as seen along the telescope's axis, out to `radius_deg` from it.

    The sample is chosen as in `Result.explain`. By default the strongest tracks just fit.
    """
    if radius_deg is not None and not 1e-6 <= radius_deg <= 180:
        raise InputError(f"radius_deg is {radius_deg:g}. Give 0.000001 to 180.")
    found, whose = _replay(result, system, trial, cell, None, allow_python)
    labels, beam_deg = _strongest(found), beamwidth_deg(found.study.antenna)
    closest_deg = np.array([each["closest_deg"] for each in found.record["satellites"]])
    radius_deg = radius_deg or min(max([3 * beam_deg, *1.5 * closest_deg[: len(labels)]]), 180)
    reach_deg = min(math.sqrt(2) * radius_deg, 180)  # to the corners
    near = np.flatnonzero(closest_deg <= reach_deg)
    others = near[near >= len(labels)]
    tracks = _tracks(found, near[: _MOST_OTHERS + len(labels)].tolist(), reach_deg)

    ax, entries = prepare(ax, 5), Entries()
    ax.set(xlim=(-radius_deg, radius_deg), ylim=(-radius_deg, radius_deg), aspect="equal")
    for place, label in enumerate(labels):
        look = marks.style(place)
        if place in tracks:
            _draw_track(ax, tracks.pop(place), look, label, radius_deg)
        entries.append((Line2D([], [], color=look.color, marker=look.marker), label))
    if tracks:
        grey = marks.Style(_OTHERS, "-", "")
        _draw_arcs(ax, np.concatenate(list(tracks.values())), grey, "Others", 0.6, 2)
        some = f", the strongest {len(tracks)}" * (len(others) > len(tracks))
        entries.append((Line2D([], [], color=_OTHERS), f"Others{some}"))
    if not labels:
        remark(ax, _SILENCE)
    beam = Circle((0, 0), beam_deg / 2, facecolor="#fff3c4", edgecolor=INK, linewidth=0.8)
    ax.add_patch(beam)
    (cross,) = ax.plot(0, 0, "+", color=INK, markeredgewidth=0.8, zorder=5)
    entries.append(
        (
            (beam, cross) if beam_deg > radius_deg / 30 else cross,
            f"Main beam, {beam_deg:.3g}° wide at −3 dB",
        )
    )
    if found.study.settings.tracking:
        label_axes(ax, "Offset to the west (°)", "Offset to the north (°)")
    else:
        label_axes(ax, "Offset towards higher azimuth (°)", "Offset towards the zenith (°)")
    legend(ax, entries)
    head(ax, f"Tracks across the beam: {whose}", *_notes(found))
    return ax


def _replay(
    result: Result,
    system: str | None,
    trial: int | None,
    cell: int | None,
    step_s: float | None,
    allow_python: bool,
) -> tuple[Explanation, str]:
    subject = subjects(result, system)[-1]
    subject.stored.refuse_python(allow_python)
    named = None if subject.number is None else subject.stored.settings.system[subject.number].name
    found = take_apart(subject.stored, named, trial, cell, step_s)
    for warning in found.record["warnings"]:
        warnings.warn(warning, StudyWarning, stacklevel=3)
    return found, subject.name


def _notes(found: Explanation) -> list[str]:
    record, settings = found.record, found.study.settings
    telescope = lettering.listed(captions.telescope(settings))
    where = f"azimuth {record['azimuth_deg']:.2f}°, elevation {record['elevation_deg']:.2f}°"
    return [
        f"{telescope}; trial {record['trial']}, cell {record['cell']}",
        f"From {record['start']}, {'tracking from' if settings.tracking else 'at'} {where}",
    ]


def _strongest(found: Explanation) -> list[str]:
    """The labels of the first few satellites of the record."""
    satellites = found.record["satellites"][:_MOST_NAMED]
    named = satellites[:1] + [
        s for s in satellites[1:] if s["share_percent"] >= _LEAST_NAMED_PERCENT
    ]
    names = [
        lettering.name(each["name"] or str(each["number"]), 24)
        + f" ({lettering.name(each['system'], 16)})" * (len(found.tracers) > 1)
        for each in named
    ]
    return [
        f"{name}: {each['share_percent']:.1f} % of the power, "
        f"{each['closest_deg']:.{3 + (each['closest_deg'] < 0.01)}f}° off axis"
        for name, each in zip(lettering.names(names, 60), named, strict=True)
    ]


def _tracks(found: Explanation, ranks: list[int], reach_deg: float) -> dict[int, Floats]:
    """The arcs [arc, point, 2] of some of the record's satellites, in the order of time."""
    tracks = {}
    for system, tracer in found.tracers.items():
        own = {found.places[rank][1]: rank for rank in ranks if found.places[rank][0] == system}
        wanted = np.isin(np.arange(len(found.study.fleets[system])), list(own))
        if own and (parts := list(tracer(reach_deg, wanted))):
            satellite, middle_s, offsets_deg = map(np.concatenate, zip(*parts, strict=True))
            for index in np.unique(satellite):
                its = satellite == index
                tracks[own[index]] = offsets_deg[its][middle_s[its].argsort()]
    return tracks


def _draw_arcs(
    ax: Axes, arcs_deg: Floats, look: marks.Style, label: str, width_pt: float, zorder: int
) -> None:
    """Samples at fixed steps, and emitters that stand still, have no length and become dots."""
    pen = {"color": look.color, "zorder": zorder}
    ax.add_collection(
        LineCollection(list(arcs_deg), linewidth=width_pt, capstyle="round", label=label, **pen)
    )
    still = np.ptp(arcs_deg, axis=1).max(axis=1) < 1e-9
    ax.plot(*arcs_deg[still, 0].T, ".", markersize=3 * width_pt, **pen)


def _draw_track(
    ax: Axes, arcs_deg: Floats, look: marks.Style, label: str, radius_deg: float
) -> None:
    """With its marker at the nearest point, and an arrow from there in the direction of flight."""
    _draw_arcs(ax, arcs_deg, look, label, 1.6, 3)
    starts, moves = arcs_deg[:, :-1].reshape(-1, 2), np.diff(arcs_deg, axis=1).reshape(-1, 2)
    lengths = np.linalg.norm(moves, axis=1)
    along = (-(starts * moves).sum(axis=1) / np.maximum(lengths**2, 1e-30)).clip(0, 1)
    points = starts + along[:, None] * moves
    best = np.linalg.norm(points, axis=1).argmin()
    ax.plot(*points[best], look.marker, color=look.color, zorder=4)
    if lengths[best] > 1e-9:
        tip = points[best] + 0.16 * radius_deg * moves[best] / lengths[best]
        arrow = {"arrowstyle": "->", "color": look.color, "lw": 1.4, "shrinkA": 0, "shrinkB": 0}
        arrow["mutation_scale"] = 20  # a smaller head looks like another track's marker
        ax.annotate("", tuple(tip), tuple(points[best]), arrowprops=arrow, zorder=4)
