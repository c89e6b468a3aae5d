"""Recommendation ITU-R S.1528-0: antenna patterns of non-geostationary satellites.

Only recommends 1.4 has elliptical beams here. In the others, the axial ratio z is 1.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import ClassVar, Literal, cast

import numpy as np

from epfd.antennas.envelope import Envelope, Segments
from epfd.antennas.pattern import PATTERN_NAME, PROBES_DEG, Gain, Pattern, PatternModel
from epfd.antennas.plausibility import Survey, Use
from epfd.arrays import Floats
from epfd.kernels.layout import Antenna
from epfd.schema.attachments import Tables
from epfd.schema.section import Conflict, Given, key

# For 1.2 and 1.3 these are the Radiocommunication Bureau's, for low orbits.
_DEFAULT_SIDELOBE_DB = {"1.2": -15.0, "1.3": -6.75, "1.4": -20.0}
_APERTURE_KEYS = ("radial_aperture_m", "transverse_aperture_m", "wavelength_m")
_LENGTH = {"ge": 1e-4, "le": 1000}
_LEAST_MEAN_GAIN_DBI, _MOST_MEAN_GAIN_DBI = -7.0, 6.0


class Elliptical(Pattern):
    """The pattern of recommends 1.4 with two different apertures."""

    def __init__(self, circular: Envelope, axial_ratio: float) -> None:
        """`circular` is that of the larger aperture, and `axial_ratio` is L_t / L_r."""
        self._circular, self._axial_ratio = circular, axial_ratio
        self.gain_max_dbi = circular.gain_max_dbi

    def gain_dbi(self, angle_deg: Floats, azimuth_deg: Floats | float) -> Floats:
        """Compute the gain at angles from the axis, and at azimuths from the radial aperture."""
        azimuth_rad = np.radians(azimuth_deg)
        scale = np.hypot(np.cos(azimuth_rad), self._axial_ratio * np.sin(azimuth_rad))
        sine = np.sin(np.radians(angle_deg)) * scale / max(self._axial_ratio, 1)
        equal_deg = np.degrees(np.arcsin(np.minimum(sine, 1)))
        return self._circular.gain_dbi(np.where(angle_deg > 90, 180, equal_deg))

    def cuts(self) -> dict[str, Gain]:
        """See `Pattern`."""
        return {
            "radial": partial(self.gain_dbi, azimuth_deg=0),
            "transverse": partial(self.gain_dbi, azimuth_deg=90),
        }

    def for_kernel(self) -> Antenna:
        """See `Pattern`."""
        return self._circular.for_kernel()._replace(axial_ratio=self._axial_ratio)


def _mean_gain_dbi(pattern: Pattern) -> float:
    """Average the gain over the sphere."""
    if isinstance(pattern, Elliptical):
        gains_dbi = pattern.gain_dbi(PROBES_DEG[:, None], np.arange(2.5, 90, 5))
    else:
        gains_dbi = pattern.cuts()[""](PROBES_DEG)[:, None]
    return Survey(PROBES_DEG, gains_dbi).mean_gain_dbi()


class S1528(PatternModel):
    """A pattern of S.1528."""

    TITLE: ClassVar = "S.1528"
    VALID_ABOVE_LIMIT: ClassVar = ("gain_max_dbi", "far_sidelobe_dbi", "lobes")
    VALID_BELOW_LIMIT: ClassVar = ("sidelobe_db", "far_sidelobe_dbi")

    name: Literal["s1528"] = key(PATTERN_NAME, '"s1528"')
    gain_max_dbi: float = key("the peak gain", "35", gt=0, le=80)
    recommends: Literal["1.2", "1.3", "1.4"] = key(
        "the clause of S.1528 that defines the pattern", '"1.3"', "1.2"
    )
    beamwidth_deg: float | None = key(
        "the full width of the beam at -3 dB", "3.2", None, ge=0.01, le=180
    )
    sidelobe_db: float | None = key(
        "the level of the near side lobes, relative to the peak", "-20", None, ge=-60, lt=0
    )
    far_sidelobe_dbi: float = key("the gain of the far side lobes", "0", 0.0, ge=-60, le=30)
    lobes: int = key("the number of side lobes that recommends 1.4 shapes", "4", 4, ge=2, le=20)
    radial_aperture_m: float | None = key(
        "the aperture L_r of recommends 1.4, in the plane of the beam and nadir",
        "1.6",
        None,
        **_LENGTH,
    )
    transverse_aperture_m: float | None = key(
        "the aperture L_t of recommends 1.4, across the plane of the beam and nadir",
        "1.6",
        None,
        **_LENGTH,
    )
    wavelength_m: float | None = key(
        "the wavelength at which the apertures form the beam", "0.15", None, **_LENGTH
    )

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Require the apertures and their wavelength together, and only with recommends 1.4."""
        if not (named := [name for name in _APERTURE_KEYS if name in given]):
            return
        for name in (name for name in _APERTURE_KEYS if name not in given):
            example = cls.model_fields[name].examples[0]  # type: ignore[index]
            yield name, f"missing. It goes with {named[0]}. Give it, such as {name} = {example}."
        if given.get("recommends", "1.2") not in ("1.4", None):
            yield named[0], 'works only with recommends = "1.4". Give that, or beamwidth_deg.'
        if "beamwidth_deg" in given:
            yield "beamwidth_deg", "follows from the apertures. Keep one or the other."
        if all(lengths_m := [given.get(name) for name in _APERTURE_KEYS]):
            *apertures_m, wavelength_m = cast(list[float], lengths_m)
            if (
                not 1
                <= min(apertures_m) / wavelength_m
                <= max(apertures_m) / wavelength_m
                <= 10_000
            ):
                yield (
                    "wavelength_m",
                    "makes an aperture smaller than 1 or larger than 10,000 wavelengths. Give "
                    "both apertures and the wavelength in metres.",
                )

    def build(self, tables: Tables, diameter_wavelengths: float = 0.0) -> Pattern:
        """Make the pattern of the chosen clause."""
        axial_ratio = (self.transverse_aperture_m or 1) / (self.radial_aperture_m or 1)
        return self.circular() if axial_ratio == 1 else Elliptical(self.circular(), axial_ratio)

    def circular(self) -> Envelope:
        """Make the pattern of a circular beam. Of two apertures, it has the larger."""
        if self.radial_aperture_m and self.transverse_aperture_m and self.wavelength_m:
            larger_m = max(self.radial_aperture_m, self.transverse_aperture_m)
            return self._envelope(partial(self._taylor, math.pi * larger_m / self.wavelength_m))
        if self.recommends == "1.4":
            edge_u = self._half_power_u() / math.sin(math.radians(self._half_width_deg))
            return self._envelope(partial(self._taylor, edge_u))
        return self._envelope(
            self._multiple_beam if self.recommends == "1.2" else self._small_aperture
        )

    def warnings(self, tables: Tables, use: Use) -> Iterator[str]:
        """Warn if the default floor, which recommends 1.4 itself lacks, adds much power."""
        if self.recommends != "1.4":
            return
        bare = _mean_gain_dbi(self.model_copy(update={"far_sidelobe_dbi": -60.0}).build(tables))
        added_db = _mean_gain_dbi(self.build(tables)) - bare
        if "far_sidelobe_dbi" not in self.model_fields_set and added_db > 1:
            yield (
                f"the default floor of 0 dBi raises its pattern's mean gain by {added_db:.1f} dB. "
                "Recommends 1.4 has no floor, and WRC-27 studies use far_sidelobe_dbi = -20. Give "
                "that, or give far_sidelobe_dbi = 0 to keep this floor."
            )
        if self.wavelength_m and bare > _MOST_MEAN_GAIN_DBI:
            yield (
                f"its pattern has a mean gain of {bare:.1f} dBi, so the apertures are too "
                "small for gain_max_dbi. Check them and wavelength_m."
            )
        elif self.wavelength_m and bare < _LEAST_MEAN_GAIN_DBI:
            yield (
                f"its pattern has a mean gain of {bare:.1f} dBi, so the apertures are too "
                "large for gain_max_dbi. Check them and wavelength_m."
            )

    def _envelope(self, segments: Callable[[Floats], Segments]) -> Envelope:
        return Envelope(self.gain_max_dbi, segments, ends_included=True)

    @property
    def _half_width_deg(self) -> float:
        """ψ_b. By default √1200 / (D/λ), with D/λ from the gain as the Bureau takes it."""
        usual_deg = 2 * math.sqrt(1200) / 10 ** ((self.gain_max_dbi - 7.7) / 20)
        return (self.beamwidth_deg or min(usual_deg, 180.0)) / 2

    @property
    def _near_sidelobe_db(self) -> float:
        """L_N or L_s, which is below the peak and so negative."""
        return self.sidelobe_db or _DEFAULT_SIDELOBE_DB[self.recommends]

    def _multiple_beam(self, angle_deg: Floats) -> Segments:
        """List the segments of recommends 1.2."""
        half_deg = self._half_width_deg
        return [
            (2.58 * half_deg, self.gain_max_dbi - 3 * (angle_deg / half_deg) ** 1.5),
            (6.32 * half_deg, self.gain_max_dbi + self._near_sidelobe_db),
            self._falling_sidelobes(angle_deg, 6.32 * half_deg),
            (90.0, self.far_sidelobe_dbi),
            (math.inf, max(0.0, 15 + self._near_sidelobe_db + 0.25 * self.gain_max_dbi)),
        ]

    def _small_aperture(self, angle_deg: Floats) -> Segments:
        """List those of recommends 1.3. It is silent inside ψ_b, so the parabola continues."""
        half_deg = self._half_width_deg
        beam_end_deg = half_deg * math.sqrt(-self._near_sidelobe_db / 3)
        return [
            (beam_end_deg, self.gain_max_dbi - 3 * (angle_deg / half_deg) ** 2),
            self._falling_sidelobes(angle_deg, beam_end_deg),
            (math.inf, self.far_sidelobe_dbi),
        ]

    def _falling_sidelobes(self, angle_deg: Floats, from_deg: float) -> tuple[float, Floats]:
        """Give the segment that falls by 25 dB a decade, down to the far side lobes."""
        level_dbi = self.gain_max_dbi + self._near_sidelobe_db
        end_deg = from_deg * 10 ** (0.04 * (level_dbi - self.far_sidelobe_dbi))
        return end_deg, level_dbi - 25 * np.log10(angle_deg / from_deg)

    def _taylor(self, edge_u: float, angle_deg: Floats) -> Segments:
        """List those of recommends 1.4, as the 2025 draft revision (Document 4/56) corrects it.

        The formula has infinitely deep nulls and mirrors the beam to the back. We put
        `far_sidelobe_dbi` in both places.
        """
        u = edge_u * np.sin(np.radians(angle_deg))  # edge_u is π L / λ
        gain_dbi = self.gain_max_dbi + 20 * np.log10(np.abs(self._taylor_field(u)))
        floor_dbi = self.far_sidelobe_dbi
        return [(90.0, np.maximum(gain_dbi, floor_dbi)), (math.inf, floor_dbi)]

    def _taylor_field(self, u: Floats) -> Floats:
        """Compute the field of a Taylor illumination, relative to that on the axis."""
        from scipy.special import j1, jn_zeros

        zeros = jn_zeros(1, self.lobes)  # π μ_i
        a2 = (math.acosh(10 ** (-self._near_sidelobe_db / 20)) / math.pi) ** 2
        for zero in (0.0, *zeros[:-1]):  # step aside from the points of 0 / 0
            u = np.where(np.abs(u - zero) < 1e-7, zero + 1e-7, u)
        field = 2 * j1(u) / u
        for i, zero in enumerate(zeros[:-1], 1):
            moved2 = zeros[-1] ** 2 * (a2 + (i - 0.5) ** 2) / (a2 + (self.lobes - 0.5) ** 2)
            field = field * (1 - u**2 / moved2) / (1 - (u / zero) ** 2)
        return field

    def _half_power_u(self) -> float:
        """Find the u at which the Taylor pattern has fallen by 3 dB."""
        u = np.linspace(0, 5, 5001)
        fall_db = np.maximum.accumulate(-20 * np.log10(np.abs(self._taylor_field(u))))
        return float(np.interp(3.0, fall_db, u))
