"""`channels`: each group's level in every spectral-line channel of a band.

All channels share one computation, at the study's frequency, and differ by a shift in level. That
is allowed only as far as the telescope's pattern and the path stay the same to within 0.1 dB.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from epfd.arrays import Floats
from epfd.emission.model import EmissionModel
from epfd.emission.reference_band import ReferenceBand
from epfd.errors import InputError, NoPowerError
from epfd.itu.services import describe_band
from epfd.schema.attachments import Tables
from epfd.sky import air
from epfd.study.study import CHANNELS_TABLE, Study

_TOLERANCE_DB = 0.1
_MOST_CHANNELS = 20_000
_LOWEST_PATH_DEG = 5.0  # lower satellites are far away and much attenuated


class ChannelLevels(NamedTuple):
    """The channels of a study, and how far each group's level in them lies from the stored one."""

    frequency_mhz: Floats  # [channel], the centres
    shifts_db: Floats  # [group, channel]; -inf where a group has no power

    @classmethod
    def of(cls, tables: Tables) -> "ChannelLevels":
        """Read them from a study's tables."""
        frequency_mhz, *shifts_db = tables[CHANNELS_TABLE].T
        return cls(frequency_mhz, np.array(shifts_db))


def channels_table(study: Study) -> Floats:
    """Tabulate [channel, column] the centre, and each group's level under that of its strongest.

    The threshold of the formula changes with the frequency, and that change is in the levels too.
    """
    band, settings = study.reference_band, study.settings
    centres_mhz = _centres_mhz(band)
    _check_sharing(study, centres_mhz)
    channels = [band._replace(frequency_mhz=each) for each in centres_mhz.tolist()]
    rises_db = np.zeros(len(channels))
    if settings.band.by_formula:  # the area of an isotropic antenna goes with λ²
        rises_db = 20 * np.log10(centres_mhz / band.frequency_mhz)
    columns = [centres_mhz]
    for group in settings.groups:
        emission = group.keys.emission
        own_key = emission.band_key(band, study.tables)
        if any(emission.band_key(each, study.tables) != own_key for each in channels):
            raise InputError(
                f"{group.title} radiates differently in each channel, because of its channel plan "
                "or its pfd cap. Remove this key, and sweep band.frequency_mhz over the channels "
                "instead."
            )
        levels_db = np.array([_level_db(emission, each, study.tables) for each in channels])
        if np.isneginf(levels_db).all():
            emission.power_dbw_in(band, study.tables)  # raises, with the likely causes
        shifts_db = levels_db - rises_db - levels_db[np.argmax(levels_db - rises_db)]
        columns.append(shifts_db.round(6) + 0.0)  # machines differ in a logarithm's last bit
    return np.column_stack(columns)


def _centres_mhz(band: ReferenceBand) -> Floats:
    """Lay channels from the lower edge up. If they do not come out even, the last two overlap."""
    width_mhz = band.needed_bandwidth_mhz("channels")
    if not band.channels_mhz:
        raise InputError(
            f"{band.frequency_mhz:g} MHz is in no allocated band, so there is no band to divide "
            "into channels. Give the edges in MHz, as channels = [low, high]."
        )
    low_mhz, high_mhz = band.channels_mhz
    if (count := math.ceil((high_mhz - low_mhz) / width_mhz - 1e-6)) > _MOST_CHANNELS:
        raise InputError(
            f"makes {count:,} channels, and the limit is {_MOST_CHANNELS:,}. "
            "Give a part of the band in MHz, as channels = [low, high]."
        )
    lower_mhz = np.minimum(low_mhz + width_mhz * np.arange(max(count, 1)), high_mhz - width_mhz)
    return (lower_mhz + width_mhz / 2).round(9)


def _level_db(emission: EmissionModel, channel: ReferenceBand, tables: Tables) -> float:
    try:
        return emission.level_db_in(channel, tables)
    except NoPowerError:
        return -math.inf


def _check_sharing(study: Study, centres_mhz: Floats) -> None:
    """Raise InputError if the outermost channels need a computation of their own."""
    band = study.reference_band
    if (error_db := max(_sharing_error_db(study, f) for f in centres_mhz[[0, -1]])) < _TOLERANCE_DB:
        return
    assert band.channels_mhz
    per_mhz = error_db / np.abs(centres_mhz - band.frequency_mhz).max()
    parts = math.ceil(1.3 * per_mhz * np.ptp(centres_mhz) / 2 / _TOLERANCE_DB)
    places = np.linspace(0, len(centres_mhz), max(parts, 1) + 1).round()
    edges_mhz = band.channels_mhz[0] + places * band.needed_bandwidth_mhz("channels")
    edges = np.minimum(edges_mhz, band.channels_mhz[1]).round(6).tolist()
    ranges = [[low, high] for low, high in pairwise(edges)]
    raise InputError(
        f"from {describe_band(band.channels_mhz)}, the telescope's beam or the atmosphere's loss "
        f"changes by up to {error_db:.2f} dB, which is too much for one computation. Compute the "
        f'band in parts, by adding [[sweep.together]] with "band.channels" = {ranges} and '
        f'"band.frequency_mhz" = {[round(sum(each) / 2, 6) for each in ranges]}'
    )


def _sharing_error_db(study: Study, frequency_mhz: float) -> float:
    """Bound how far the received power at a frequency is from that at the study's own."""
    settings, error_db = study.settings, 0.0
    own_mhz, telescope = settings.band.frequency_mhz, settings.telescope
    if telescope.diameter_wavelengths(own_mhz):
        # Only the main beam changes. Its gain goes with f², and the time to cross it with 1 / f.
        slowest_deg_s = min(study.fastest_rate_deg_s(fleet) for fleet in study.fleets)
        crosses = slowest_deg_s * settings.sampling.integration_s > 20 * study.antenna.beamwidth_deg
        exponent = 1 if crosses and not settings.sampling.time_step_s else 2
        error_db += 10 * exponent * abs(math.log10(frequency_mhz / own_mhz))
    if settings.atmosphere.p676:
        height_m = telescope.position().height_m
        lowest_deg = max(telescope.min_elevation_deg, _LOWEST_PATH_DEG)
        here, there = (
            np.interp(lowest_deg, *air.ray_traced_loss(each, height_m).T)
            for each in (own_mhz, frequency_mhz)
        )
        error_db += abs(float(there - here))
    return error_db
