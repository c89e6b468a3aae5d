"""A transmitter's spectrum against the protected band (RA.611-3, Annex 1)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from epfd.api.results import Result
from epfd.errors import InputError
from epfd.itu.ra611 import Transmitter, check_band
from epfd.plots import captions, lettering, marks
from epfd.plots.canvas import INK, Entries, head, label_axes, legend, prepare
from epfd.plots.subjects import study_of, subjects, system_of
from epfd.study.study import Study
from epfd.words import counted, quote

_BINS = 600
_DEEPEST_DB = 25  # under the lowest level that matters


class _Case(NamedTuple):
    transmitter: Transmitter
    band_mhz: tuple[float, float]
    powers_dbw: dict[str, float]  # in the band
    title: str
    notes: list[str]


def spectrum(
    source: Transmitter | Result | Study,
    ax: Axes | None = None,
    *,
    band_mhz: Sequence[float] | None = None,
    span_mhz: Sequence[float] | None = None,
    system: str | None = None,
) -> Axes:
    """The spectral density from the carrier to the protected band, and the power in that band.

    A `Transmitter` needs the edges `band_mhz`. A study brings its band and a system's carrier,
    and a result also the most that may reach the band. `span_mhz` sets the ends of the axis.
    """
    if isinstance(source, Transmitter):
        edges_mhz = _pair("band_mhz", band_mhz)
        powers_dbw = {"In the band": float(source.power_dbw_between(*edges_mhz))}
        case = _Case(source, edges_mhz, powers_dbw, "Emission against the protected band", [])
    elif band_mhz is None:
        case = _of_study(source, system)
    else:
        raise InputError("band_mhz goes with a Transmitter only. A study has its own band.")
    (low_mhz, high_mhz), transmitter = case.band_mhz, case.transmitter
    if span_mhz is None:
        lobes_mhz = np.add.outer(
            transmitter.frequency_mhz, np.array([-2, 2]) * transmitter.symbol_rate_mhz
        )
        ends_mhz = np.append(lobes_mhz, case.band_mhz)
        room_mhz = 0.08 * np.ptp(ends_mhz)
        span_mhz = max(ends_mhz.min() - room_mhz, 0), ends_mhz.max() + room_mhz
    # The mean in bins shows pure tones, and lobes too narrow to draw do not alias.
    bins_mhz = np.linspace(*_pair("span_mhz", span_mhz), _BINS + 1)
    bin_mhz = bins_mhz[1] - bins_mhz[0]
    density = transmitter.power_dbw_between(bins_mhz[:-1], bins_mhz[1:]) - _decibel_hertz(bin_mhz)
    levels = np.array(list(case.powers_dbw.values())) - _decibel_hertz(high_mhz - low_mhz)
    telling = np.append(levels, [density.max(), np.median(density)])
    telling = telling[np.isfinite(telling)] if np.isfinite(telling).any() else np.array([-200.0])
    floor = telling.min() - _DEEPEST_DB

    ax, label = prepare(ax), f"Emission, as the mean in each {bin_mhz:.2g} MHz"
    middles_mhz, shown = bins_mhz[:-1] + bin_mhz / 2, np.maximum(density, floor - 100)
    entries: Entries = [
        (marks.curve(ax, middles_mhz, shown, marks.style(0), label, linewidth=1), label)
    ]
    shade = ax.axvspan(low_mhz, high_mhz, facecolor="#d9f0e9", edgecolor="#009e73", linewidth=0.6)
    entries.append((shade, f"Protected band, {low_mhz:.10g} to {high_mhz:.10g} MHz"))
    looks = marks.style(1)._replace(linestyle="-"), marks.Style(INK, ":", "v")
    for (name, power_dbw), level, look in zip(case.powers_dbw.items(), levels, looks, strict=False):
        power = f"{lettering.number(power_dbw, '.2f')} dBW" if level > -math.inf else "no power"
        line = marks.curve(ax, case.band_mhz, [level] * 2, look, name, marker=look.marker)
        entries.append((line, f"{name}: {power}"))
    ax.set(xlim=span_mhz, ylim=(floor, telling.max() + 5))
    label_axes(ax, "Frequency (MHz)", "Spectral density (dB(W/Hz))")
    legend(ax, entries)
    carriers_mhz = np.ravel(transmitter.frequency_mhz)
    where = " to ".join(dict.fromkeys(f"{f(carriers_mhz):.10g}" for f in (np.min, np.max)))
    keying = f"{transmitter.modulation.upper()} at {transmitter.symbol_rate_mhz:g} MBd"
    carriers = (
        f"{counted(len(carriers_mhz), 'carrier')} of {lettering.number(transmitter.power_dbw)} dBW "
        f"at {where} MHz, {keying if transmitter.symbol_rate_mhz else 'not modulated'}"
    )
    head(ax, case.title, *case.notes, carriers)
    return ax


def _of_study(source: Result | Study, name: str | None) -> _Case:
    study = study_of(source, allow_python=True)  # none of its code is called
    systems = study.settings.system if name is None else [system_of(study, name)]
    having = [(each, carrier) for each in systems if (carrier := each.emission.stated_carrier)]
    if not having:
        raise InputError("There is no spectrum to draw, since the emission has no carrier.")
    if len(having) > 1:
        raise InputError(f"Several systems have a carrier. Name one: {quote(having[0][0].name)}.")
    system, carrier = having[0]
    filtered = carrier.extra_filtering_db or carrier.receiver_filter
    power_dbw = carrier.power_dbw_in(study.reference)
    powers_dbw = {"In the band" + ", with all filters" * bool(filtered): power_dbw}
    if isinstance(source, Result):
        subject = subjects(source, system.name)[0]
        if math.isfinite(margin_db := subject.assessment.margin_db):
            powers_dbw[f"For a loss of {subject.criterion_percent} %"] = power_dbw + margin_db
    title = f"Emission against the protected band: {lettering.name(system.name)}"
    transmitter, band_mhz = carrier.transmitter(study.tables), study.reference.edges_mhz()
    pulsed = system.emission.duty_cycle < 1 or system.emission.pulse_width_s is not None
    note = lettering.listed(captions.telescope(study.settings))
    note += "; the powers are those while it transmits" * pulsed
    return _Case(transmitter, band_mhz, powers_dbw, title, [note])


def _pair(argument: str, edges_mhz: Sequence[float] | None) -> tuple[float, float]:
    if edges_mhz is None or np.shape(edges_mhz) != (2,):
        raise InputError(f"{argument} should be two frequencies, such as (1610.6, 1613.8).")
    low_mhz, high_mhz = check_band(edges_mhz[0], edges_mhz[1])
    return float(low_mhz), float(high_mhz)


def _decibel_hertz(width_mhz: float) -> float:
    return 10 * math.log10(width_mhz * 1e6)
