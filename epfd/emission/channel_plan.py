"""The channels of steered beams, and what each ground cell's channels leak into the band."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from epfd.arrays import Floats, Integers
from epfd.emission import channel_masks
from epfd.emission.carrier import CarrierSettings
from epfd.emission.carrier_warnings import mask_warnings
from epfd.emission.filters import SpectrumMaskSettings
from epfd.emission.reference_band import ReferenceBand
from epfd.errors import InputError
from epfd.itu.filters import Mask
from epfd.itu.ra611 import Transmitter
from epfd.itu.services import describe_band
from epfd.schema.attachments import Tables
from epfd.schema.section import Conflict, Given, Section, key

_MOST_CHANNELS = 1000
_FAINTEST_DB = -500
_SPURIOUS_TOLERANCE_DB = 1.0
_LEAST_CHANNEL_DBW, _MOST_CHANNEL_DBW = -45.0, 40.0
# A hexagonal grid has a pattern of i² + i j + j² colours, which repeats after these two steps.
_REPEATS = {i * i + i * j + j * j: (i, j) for i in range(1, 7) for j in range(i + 1)}


class ChannelPlanSettings(Section):
    """The service's channels. A beam carries all the channels of its ground cell's colour."""

    band_mhz: list[Annotated[float, Field(gt=0, le=1e7)]] = key(
        "the edges of the service band", "[2620, 2690]", min_length=2, max_length=2
    )
    channel_width_mhz: float = key("the width of each channel", "5", ge=1e-6, le=1e7)
    reuse: int = key(
        "the number of colours, which are the sets into which the channels are divided",
        "4",
        1,
        ge=1,
        le=max(_REPEATS),
    )
    site_colour: int | None = key(
        "the colour of the ground cell at the site, counted from 1 (by default, the colour that "
        "leaks most)",
        "1",
        None,
        ge=1,
    )
    mask: Literal["sm1541", "system_1"] | SpectrumMaskSettings = key(
        'the emission mask of one channel: "sm1541", "system_1" or a table', '"sm1541"'
    )
    transmitter_power_dbw: float | None = key(
        'the power of one channel, which sets the spurious limit of the mask "sm1541"',
        "15",
        None,
        ge=-100,
        le=100,
    )
    extra_filtering_db: float = key(
        "an additional loss for all the power that reaches the band", "20", 0.0, ge=0, le=400
    )

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Require whole channels, enough of them, and a reuse pattern that exists."""
        reuse, mask = given.get("reuse", 1), given.get("mask")
        if reuse and reuse not in _REPEATS:
            counts = ", ".join(map(str, sorted(_REPEATS)[:9]))
            yield (
                "reuse",
                (
                    "is not a possible pattern of reuse on a hexagonal grid. Give one such as "
                    f"{counts}."
                ),
            )
        if reuse and (given.get("site_colour") or 1) > reuse:
            yield "site_colour", f"is beyond the {reuse} of reuse. Give 1 to {reuse}."
        if mask and mask != "sm1541" and "transmitter_power_dbw" in given:
            yield "transmitter_power_dbw", 'goes only with mask = "sm1541". Remove it.'
        if not (given.get("band_mhz") and given.get("channel_width_mhz")):
            return
        low_mhz, high_mhz = given["band_mhz"]
        channels = (high_mhz - low_mhz) / given["channel_width_mhz"]
        if channels <= 0:
            yield "band_mhz", "has its edges in the wrong order. Give the lower one first."
        elif channels > _MOST_CHANNELS:
            yield (
                "channel_width_mhz",
                f"makes {channels:,.0f} channels, and the limit is {_MOST_CHANNELS}. Check that "
                "it is in MHz.",
            )
        elif abs(channels - round(channels)) > 1e-6 * channels:
            yield (
                "band_mhz",
                f"holds {channels:.6g} channels. Give the outer edges of the first and the last "
                "channel, without any guard band.",
            )
        elif reuse and reuse > round(channels):
            yield "reuse", f"is more than the band's {channels:.0f} channels. Lower it."

    @property
    def centres_mhz(self) -> Floats:
        """The middle of each channel."""
        channels = round((self.band_mhz[1] - self.band_mhz[0]) / self.channel_width_mhz)
        return self.band_mhz[0] + (np.arange(channels) + 0.5) * self.channel_width_mhz

    def channel_leakage_db(self, band: ReferenceBand, tables: Tables) -> Floats:
        """Compute each channel's power in the band, relative to its own whole power."""
        mask, edges_mhz = self._mask(tables), band.edges_mhz()
        channels = [Transmitter(f, 0, self.channel_width_mhz, mask=mask) for f in self.centres_mhz]
        found_db = np.array([float(each.power_dbw_between(*edges_mhz)) for each in channels])
        if found_db.max() < _FAINTEST_DB:
            raise InputError(
                f"its channels put no power into {describe_band(edges_mhz)}. Check the mask."
            )
        return found_db - self.extra_filtering_db

    def colour_leakage(self, band: ReferenceBand, tables: Tables) -> Floats:
        """Add that up for each colour, as ratios. They begin with the colour at the site."""
        ratios = 10 ** (self.channel_leakage_db(band, tables) / 10)
        sums = np.bincount(np.arange(len(ratios)) % self.reuse, ratios)
        # Colours that differ only by rounding must give the same choice on every machine.
        most = int(np.argmax(sums >= sums.max() * (1 - 1e-9)))
        return np.roll(sums, -(self.site_colour - 1 if self.site_colour else most))

    def colours(self, steps: Integers) -> Integers:
        """Colour ground cells from their steps [cell, 2] east and north-east of colour 0."""
        i, j = _REPEATS[self.reuse]

        def remainders(east: Integers, north_east: Integers) -> Integers:
            # The coordinates along the pattern's own two axes, times the number of colours.
            first, second = east * (i + j) + north_east * j, north_east * i - east * j
            return first % self.reuse * self.reuse + second % self.reuse

        every = np.unique(remainders(*np.indices((self.reuse, self.reuse))))
        return np.searchsorted(every, remainders(*steps.T))

    def warnings(self, band: ReferenceBand, tables: Tables) -> Iterator[str]:
        """Warn of channels inside the band, and of a mask that does not fit them."""
        low_mhz, high_mhz = band.edges_mhz()
        if low_mhz < self.band_mhz[1] and self.band_mhz[0] < high_mhz:
            yield (
                f"its channels in {describe_band((self.band_mhz[0], self.band_mhz[1]))} overlap "
                f"{describe_band((low_mhz, high_mhz))}, so the wanted signal counts too. If that "
                "is not meant, check channel_plan.band_mhz."
            )
        if isinstance(self.mask, SpectrumMaskSettings):
            carrier = self._as_carrier(self.mask)
            for warning in mask_warnings(carrier, band, tables):
                yield warning.replace("symbol_rate_mhz", "channel_width_mhz")

    def power_warnings(self, power_dbw: float, name: str, value: float, unit: str) -> Iterator[str]:
        """Warn of one channel's power, which follows from a key with a value and a unit."""
        if not _LEAST_CHANNEL_DBW < power_dbw < _MOST_CHANNEL_DBW:
            yield (
                f"{name} = {value:g} means {power_dbw:.0f} dBW into each beam and channel, which "
                f"no service has. Check its sign and its unit, which is {unit}. It is the level "
                "of the wanted signal, and not of what leaks."
            )
        if self.transmitter_power_dbw is None:
            return
        allowed_dbc, counted_dbc = map(
            channel_masks.spurious_limit_dbc, (power_dbw, self.transmitter_power_dbw)
        )
        if allowed_dbc > counted_dbc + _SPURIOUS_TOLERANCE_DB:
            yield (
                f"a channel at nadir has {power_dbw:.1f} dBW, for which SM.329 allows "
                f"{allowed_dbc - counted_dbc:.1f} dB more spurious emission than is counted. Give "
                f"channel_plan.transmitter_power_dbw = {power_dbw:.1f}."
            )

    def check(self, power_dbw: float, tables: Tables) -> None:
        """Raise InputError for a mask that lacks one channel's power, or that must be wrong."""
        if isinstance(self.mask, SpectrumMaskSettings):
            self._as_carrier(self.mask).check(tables)
        if self.mask == "sm1541" and self.transmitter_power_dbw is None:
            raise InputError(
                "the spurious limit of SM.329 depends on the transmitter's power. For one "
                f"channel at nadir, give channel_plan.transmitter_power_dbw = {power_dbw:.1f}"
            )

    def _as_carrier(self, mask: SpectrumMaskSettings) -> CarrierSettings:
        return CarrierSettings(
            frequency_mhz=self.centres_mhz.tolist(),
            power_dbw=0.0,
            symbol_rate_mhz=self.channel_width_mhz,
            mask=mask,
        )

    def _mask(self, tables: Tables) -> Mask:
        if isinstance(self.mask, SpectrumMaskSettings):
            return self.mask.build(self.channel_width_mhz, tables)
        if self.mask == "system_1":
            return channel_masks.system_1(self.channel_width_mhz)
        # Without a power, the limit is that of a large one. `check` refuses such a study.
        power_dbw = math.inf if self.transmitter_power_dbw is None else self.transmitter_power_dbw
        return channel_masks.sm1541(self.channel_width_mhz, power_dbw)
