"""Warnings about the telescope's pattern and the sampling."""

import math
from collections.abc import Iterator

from epfd.antennas.dish import aperture_gain_dbi
from epfd.antennas.plausibility import Use
from epfd.antennas.station import Station
from epfd.config.observatories import BY_NAME
from epfd.orbits.flights import Fleet
from epfd.study.study import Study

_FEWEST_WAVELENGTHS, _MOST_WAVELENGTHS = 3, 100_000  # the range of docs/validation.md
# Steps this far apart, in beamwidths, sum a Gaussian beam to within 0.02 dB.
_WIDEST_STEP_BEAMWIDTHS = 0.75
_STATION_SLACK_DB = 3.0
_STANDING_DEG_S = 0.007  # a geosynchronous orbit is slower, and that of a navigation satellite not


def about_telescope(study: Study) -> Iterator[str]:
    """Warn of an implausible pattern, and of a dish outside the validated range."""
    telescope, band = study.settings.telescope, study.settings.band
    use = Use("telescope", 180, "satellites are up to 180° from the axis")
    for warning in telescope.pattern.warnings(study.tables, use):
        yield f"The telescope's pattern {warning}"
    if (ratio := telescope.diameter_wavelengths(band.frequency_mhz)) is None:
        return
    if isinstance(telescope.pattern, Station):
        yield from _about_station(study, telescope.pattern, ratio)
    if round(ratio) > _MOST_WAVELENGTHS:
        yield (
            f"The dish's diameter in wavelengths, D/λ, is {ratio:,.0f}. The accuracy of 0.1 dB "
            f"has been checked only up to {_MOST_WAVELENGTHS:,}. Check telescope.diameter_m and "
            "band.frequency_mhz."
        )
    elif round(ratio, 1) < _FEWEST_WAVELENGTHS:
        yield (
            f"The dish's diameter in wavelengths, D/λ, is {ratio:.2g}. The pattern of a dish is "
            f"not realistic below {_FEWEST_WAVELENGTHS}. Check telescope.diameter_m and "
            'band.frequency_mhz, or give the pattern as a table or as "isotropic".'
        )


def _about_station(study: Study, station: Station, diameter_wavelengths: float) -> Iterator[str]:
    """Warn of a station whose size, antennas and element do not fit together."""
    telescope = study.settings.telescope
    site = BY_NAME.get(telescope.site or "")
    if site and site.name != "SKA-Low" and site.diameter_m == telescope.diameter_m:
        yield (
            f"The station has a diameter of {site.diameter_m:g} m, which is that of {site.name}'s "
            "dish or equivalent dish. If the diameter is too large, the power in the beam comes "
            "out too low. Give the station's own diameter as telescope.diameter_m."
        )
    across_deg = study.antenna.beamwidth_deg
    for group, fleet in study.groups_and_fleets:
        rate_deg_s = study.fastest_rate_deg_s(fleet)
        if (
            rate_deg_s < _STANDING_DEG_S
            or rate_deg_s * study.settings.sampling.integration_s < across_deg
        ):
            yield (
                f"{group.title} hardly moves during an integration. The model takes a station's "
                "beam as round, but at low elevations the real beam is longer in the vertical "
                "direction. Just above and below such an emitter, the interference can therefore "
                "be several dB higher than the result shows. Allow for this in the margin."
            )
    excess_db = study.gain_max_dbi - aperture_gain_dbi(diameter_wavelengths, 1.0)
    # An antenna whose gain falls as cos^n, and that loses nothing, has this gain at the zenith.
    lossless_dbi = 10 * math.log10(2 * (station.element_exponent + 1))
    if excess_db > _STATION_SLACK_DB:
        yield (
            f"The station's peak gain is {excess_db:.1f} dB more than its area allows. Check "
            "telescope.pattern.antennas and telescope.diameter_m. If both are right, the antennas "
            "are so close that they couple. The model leaves that out, so the interference is "
            "overstated."
        )
    elif station.element_gain_dbi < lossless_dbi - _STATION_SLACK_DB:
        yield (
            f"element_gain_dbi = {station.element_gain_dbi:g} is low for an antenna of this "
            f"width, which has {lossless_dbi:.1f} dBi without losses. The threshold assumes an "
            "antenna without losses, so the interference is understated. If the gain is relative "
            f"or includes losses, give element_gain_dbi = {lossless_dbi:.1f}."
        )


def about_shared_starts(study: Study) -> Iterator[str]:
    """Warn if the trials that share a start can only be copies of each other."""
    tracking, per_start = study.settings.tracking, study.settings.sampling.pointings_per_start
    if tracking and not tracking.grid and per_start > 1:
        yield (
            f"A listed source has only one pointing, so the {per_start} trials of a start are "
            "copies of each other. Set sampling.pointings_per_start = 1."
        )


def about_time_step(study: Study, fleet: Fleet) -> Iterator[str]:
    """Warn if a fleet moves too far in one step for the beam to be sampled."""
    if (step_s := study.settings.sampling.time_step_s) is None:
        return
    beamwidth_deg = study.antenna.beamwidth_deg
    rate_deg_s = study.fastest_rate_deg_s(fleet)
    if step_s * rate_deg_s <= _WIDEST_STEP_BEAMWIDTHS * beamwidth_deg:
        return
    yield (
        f"time_step_s = {step_s:g} is too coarse for the beam. An emitter moves up to "
        f"{step_s * rate_deg_s:.2g}° in one step, and the beam is {beamwidth_deg:.2g}° wide, so "
        "the result can be wrong by several dB. Remove sampling.time_step_s to get the true time "
        f"integral, or use {_WIDEST_STEP_BEAMWIDTHS * beamwidth_deg / rate_deg_s:.2g} s."
    )
