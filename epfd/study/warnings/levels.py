"""Warnings about a level that no transmitter has, however it is stated."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from epfd.emission.conversion import narrower_mhz
from epfd.emission.isotropic import Isotropic
from epfd.emission.model import EmissionModel
from epfd.emission.python import PythonEmission
from epfd.orbits.elements import EARTH_RADIUS_KM
from epfd.orbits.flights import Fleet
from epfd.schema.section import Section
from epfd.study.study import Study
from epfd.words import quote

_MOST_MEAN_POWER_DBW = 30.0  # a kilowatt in a radio astronomy band
_MOST_CARRIER_DBW, _MOST_CARRIER_EIRP_DBW = 45.0, 90.0
_MOST_EIRP_DBW = 70.0  # the strongest broadcasting satellites have about 60 dBW
_MOST_PYTHON_EIRP_DBW = 40.0  # a function may be isotropic or have a beam
_NOISE_AT_1_K_DBW_MHZ = -168.6  # Boltzmann's constant, times 1 K and 1 MHz
_IS_THE_SIGN = "Is a minus sign missing, or is the value in dBm or in watts?"


class _Strength(NamedTuple):
    """The highest power or EIRP that an emission's level amounts to, before any duty cycle."""

    dbw: float
    noun: str = "a power"
    most_dbw: float = _MOST_MEAN_POWER_DBW


def about_strength(study: Study, emission: EmissionModel, fleet: Fleet) -> Iterator[str]:
    """Yield the warnings, each worded to follow a system's name."""
    yield from emission.level_warnings(study.threshold.bandwidth_mhz, study.tables)
    yield from _about_offsets(study, emission)
    if isinstance(emission, Isotropic):
        yield from _about_measurement(study, emission, fleet)
    if carrier := emission.stated_carrier:
        is_eirp = not 0.5 < _peak_gain_dbi(study, emission) < math.inf
        if carrier.power_dbw > (_MOST_CARRIER_EIRP_DBW if is_eirp else _MOST_CARRIER_DBW):
            yield (
                f"{_stated(emission)} is {_watts(carrier.power_dbw)}, which no satellite has. "
                f"{_IS_THE_SIGN}{_about_eirp(study, emission)}"
            )
            return
    if strength := _strength(study, emission, fleet):
        if isinstance(emission, PythonEmission) and 0 < strength.dbw < 0.01:
            yield (
                f"{_stated(emission)} gives at most {strength.dbw:.2g}, which looks like watts "
                "but is read as dBW. Make the function return 10 log10 of the power in watts."
            )
        if emission.levels:
            offsets_db = np.nan_to_num(emission.levels.offsets_db(fleet, study.tables))
            strength = strength._replace(dbw=strength.dbw + float(offsets_db.max()))
        yield from _too_strong(study, emission, strength)
        yield from _too_weak(study, emission, strength)


def _strength(study: Study, emission: EmissionModel, fleet: Fleet) -> _Strength | None:
    """Work out what a level amounts to. A pfd is taken to come from straight above."""
    reference_mhz, tables = study.threshold.bandwidth_mhz, study.tables
    if (pfd_dbw_m2 := emission.highest_pfd_dbw_m2(reference_mhz, tables)) is not None:
        distance_m = 1000 * max(float(np.median(fleet.altitude_km)), 1.0)
        eirp_dbw = pfd_dbw_m2 + 10 * math.log10(4 * math.pi * distance_m**2)
        return _Strength(eirp_dbw, "an EIRP", _MOST_EIRP_DBW)
    band = next(band for each, band in study.emissions_and_bands if each is emission)
    if (power_dbw := emission.power_dbw_in(band, tables)) is not None:
        if _peak_gain_dbi(study, emission) <= 0.5:  # the power then stands for the peak EIRP
            return _Strength(power_dbw, "an EIRP", _MOST_EIRP_DBW)
        return _Strength(power_dbw)
    start_s = study.settings.sampling.period_s()[0]
    if (sampled_dbw := emission.sampled_eirp_dbw(fleet, start_s, tables)) is None:
        return None
    change_db = emission.level_db(None, reference_mhz) - emission.duty_db
    return _Strength(sampled_dbw + change_db, "an EIRP", _MOST_PYTHON_EIRP_DBW)


def _too_strong(study: Study, emission: EmissionModel, strength: _Strength) -> Iterator[str]:
    if (mean_dbw := strength.dbw + emission.duty_db) <= strength.most_dbw:
        return
    fix, unit = _IS_THE_SIGN, emission.stated_power()[2]
    if emission.stated_carrier:
        fix = "Check the carrier's power_dbw and frequency_mhz, and its mask or filter."
    elif unit == "dBW":
        fix += _about_eirp(study, emission)
    elif _table_of(emission):
        fix = "Check the signs and the units of its levels."
    elif unit != "dB":
        fix = f"Check its sign and its unit, which is {unit}."
    yield (
        f"{_stated(emission)} means {strength.noun} of {_watts(mean_dbw)} ({mean_dbw:.0f} dBW) in "
        f"the reference bandwidth, which no satellite or aircraft emits there. {fix}"
    )


def _too_weak(study: Study, emission: EmissionModel, strength: _Strength) -> Iterator[str]:
    reference_mhz, unit = study.threshold.bandwidth_mhz, emission.stated_power()[2]
    if emission.stated_carrier or not reference_mhz:  # a filter may remove almost everything
        return
    width_mhz = narrower_mhz(getattr(emission, "emission_bandwidth_mhz", None), reference_mhz)
    if strength.dbw >= _NOISE_AT_1_K_DBW_MHZ + 10 * math.log10(width_mhz):
        return
    fix = (
        "If the level is stated in another bandwidth, give that as bandwidth_mhz. For 1 Hz, write "
        "1e-6."
    )
    if _table_of(emission):
        fix = "Check the units of its levels."
    elif unit in ("dB(W/Hz)", "dB(µV/m)", "Jy"):
        fix = f"Check its sign and its unit, which is {unit}."
    elif unit == "dBW":
        fix += ' If it is a pfd at the ground, use model = "pfd_mask".'
    yield (
        f"{_stated(emission)} means {strength.noun} of {strength.dbw:.0f} dBW in the reference "
        f"bandwidth, which is less than the thermal noise at 1 K. {fix}"
    )


def _stated(emission: EmissionModel) -> str:
    """Name the keys and files that give the level."""
    name, value, unit = emission.stated_power()
    parts = [quote((_table_of(emission) or emission).model_dump()["file"])] if unit == "dB" else []
    parts += [f"{name} = {value:g}"] * (unit != "dB" or value != 0)
    return " with ".join(parts + ([quote(emission.levels.file)] if emission.levels else []))


def _table_of(emission: EmissionModel) -> Section | None:
    """Give the measured table that states the level, if there is one."""
    return (emission.spectrum or emission.detections) if isinstance(emission, Isotropic) else None


def _about_measurement(study: Study, emission: Isotropic, fleet: Fleet) -> Iterator[str]:
    """Warn of a range or a width in another unit, and of a table that does not suit the study."""
    band, widest_mhz = study.reference_band, emission.emission_bandwidth_mhz or 0.0
    if emission.spectrum:
        yield from emission.spectrum.warnings(band.judged_mhz(), study.tables)
    if emission.detections:
        rows = emission.detections.in_band(band, study.tables)
        widest_mhz = rows[:, 2].max()
        if len(rows) > (active := round(emission.active_fraction * len(fleet))):
            yield (
                f"only {active:,} of the {len(rows):,} detections are drawn, one for each active "
                "satellite, so the result may depend strongly on which are drawn. Sweep "
                "sampling.seed to see how much."
            )
    if widest_mhz > 2 * band.frequency_mhz:
        yield (
            f"an emission_bandwidth_mhz of {widest_mhz:g} would reach below 0 MHz. If it is in "
            "kHz, divide it by 1000. If it is in Hz, divide it by 1,000,000."
        )
    if range_km := emission.flux_density_range_km:
        low_km, high_km = fleet.altitude_km.min(), fleet.altitude_km.max()
        horizon_km = math.sqrt(max(high_km, 0) * (high_km + 2 * EARTH_RADIUS_KM))
        # A survey may scale its levels to a round range, so only a factor of 10 is suspect.
        if not low_km / 10 <= range_km <= 10 * horizon_km:
            yield (
                f"flux_density_range_km is {range_km:g}, but its emitters are seen at "
                f"{low_km:.0f} to {horizon_km:.0f} km from the telescope. Check that the range is "
                "in km."
            )


def _about_offsets(study: Study, emission: EmissionModel) -> Iterator[str]:
    """Warn of a file of levels that repeats the emission's level in its offsets."""
    if not emission.levels:
        return
    name, value, _ = emission.stated_power()
    offsets_db = np.array(list(emission.levels.rows(study.tables)[1].values()))
    median_db = float(np.median(offsets_db))
    if np.abs(offsets_db).min() > 20 and abs(median_db - value) < abs(median_db) / 2:
        yield (
            f"the offsets of {quote(emission.levels.file)} are about {median_db:.0f} dB, and are "
            f"added to {name} = {value:g}. If the file holds the levels themselves, subtract "
            f"{value:g} from each."
        )


def _peak_gain_dbi(study: Study, emission: EmissionModel) -> float:
    """Find the pattern's peak gain. It is inf for a model without a pattern."""
    pattern = emission.satellite_pattern
    return pattern.peak_gain_dbi(study.tables) if pattern else math.inf


def _about_eirp(study: Study, emission: EmissionModel) -> str:
    """Say how to state an EIRP, if the model asks for the power into an antenna."""
    if not 0.5 < (gain_dbi := _peak_gain_dbi(study, emission)) < math.inf:
        return ""
    return f" If it is the EIRP, subtract the peak gain of {gain_dbi:.2f} dBi."


def _watts(power_dbw: float) -> str:
    """Write a high power in the unit that suits it."""
    if power_dbw < 60:
        return f"{10 ** (power_dbw / 10 - 3):.3g} kW"
    return f"{10 ** (min(power_dbw, 3000) / 10 - 6):.3g} MW"
