"""The keys of [band], and the threshold that they make."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from epfd.emission.reference_band import ReferenceBand
from epfd.errors import InputError
from epfd.itu import gso, ra769, rr
from epfd.itu.ra769_interpolation import interpolate
from epfd.itu.ra769_receiver import RECEIVER_FIELDS, TEMPERATURES, Receiver, default_receiver_fields
from epfd.itu.ra769_tables import ALLOCATIONS_MHZ, LINE_BANDS_MHZ
from epfd.itu.services import Band, gap_mhz, protected_bands_mhz
from epfd.schema.section import Conflict, Given, Name, Section, key

# The keys that each way of setting the level has no use for.
_UNUSED = {
    "limit": ("threshold_pfd_dbw_m2", *RECEIVER_FIELDS, "gso_allowance", "interpolate"),
    "threshold_pfd_dbw_m2": (*TEMPERATURES, "gso_allowance", "interpolate"),
}
# No. 5.372 looks like a number, and TOML and --set read it as one unless it is quoted.
_LimitName = Annotated[
    Name, BeforeValidator(lambda name: str(name) if isinstance(name, float) else name)
]


def _check_channels(value: Any) -> Any:
    """Accept "all", which arrives in a list of one since a list may stand here, or two edges."""
    if str(value).lower() in ("all", "['all']"):
        return "all"
    is_pair = isinstance(value, list) and len(value) == 2
    if is_pair and all(isinstance(each, int | float) for each in value) and value[0] < value[1]:
        return value
    raise ValueError('should be "all", or a lower and then an upper edge')


_Channels = Annotated[Literal["all"] | list[float], BeforeValidator(_check_channels)]


class BandSettings(Section):
    """[band]"""

    frequency_mhz: float = key("the observing frequency", "10650", ge=1, le=1e7)
    mode: ra769.Mode = key("the kind of observation", '"line"', "continuum")
    edition: int = key("the edition of RA.769", "1", 2, ge=1, le=2)
    threshold_pfd_dbw_m2: float | None = key(
        "your own threshold at 0 dBi, to use instead of RA.769's", "-160", None, ge=-500, le=100
    )
    bandwidth_mhz: float | None = key("the reference bandwidth", "100", None, ge=1e-9, le=1e7)
    limit: _LimitName | None = key(
        "the name of an epfd limit of the Radio Regulations", '"5.551H"', None
    )
    antenna_temperature_k: float | None = key(
        "the antenna's noise temperature, for RA.769's formula", "12", None, ge=0, le=1e8
    )
    receiver_temperature_k: float | None = key(
        "the receiver's noise temperature, for RA.769's formula", "10", None, ge=0, le=1e8
    )
    gso_allowance: bool = key(
        "whether the threshold is lowered by 15 dB for geostationary satellites", "true", False
    )
    interpolate: bool = key(
        "whether the threshold is interpolated between the rows of RA.769", "true", False
    )
    channels: _Channels | None = key(
        'the spectral-line channels to judge: "all" for the whole allocated band, or a lower and '
        "an upper edge in MHz",
        '"all"',
        None,
    )

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Require one source for the level: a limit, the user's own, the formula or RA.769."""
        stated = {name: value for name, value in given.items() if value is not False}
        source = next((name for name in _UNUSED if name in stated), None)
        for name in _UNUSED.get(source or "", ()):
            if name in stated:
                yield name, f"{source} already gives the final level. Keep one of the two."
        if source == "limit" and stated.get("edition") == 1:
            yield (
                "edition",
                (
                    "applies only to RA.769's level, and the limit replaces that level. Keep one "
                    "of the two keys."
                ),
            )
        if not source and stated.get("gso_allowance") and stated.get("mode") == "vlbi":
            yield (
                "gso_allowance",
                "RA.769 lowers only its continuum and line levels. Remove this key.",
            )
        if not source and stated.get("interpolate") and stated.keys() & TEMPERATURES:
            yield (
                "interpolate",
                (
                    "is not needed, since the temperatures give the level at any frequency. Keep "
                    "either this key or the temperatures."
                ),
            )
        if stated.get("channels") and stated.get("mode", "continuum") not in ("line", None):
            yield "channels", 'divides a band into spectral-line channels. Set mode = "line".'
        if "frequency_mhz" not in stated or None in stated.values():
            return  # what is left depends on keys that have been refused
        if source == "limit":
            stated["limit"] = str(stated["limit"])  # these values are as they were typed
        band = cls.model_construct(**stated)
        edges_mhz = band.channels and _check_channels(band.channels)
        if isinstance(edges_mhz, list) and not edges_mhz[0] <= band.frequency_mhz <= edges_mhz[1]:
            yield "channels", "should be two edges in MHz, with frequency_mhz between them."
        if source == "limit":
            yield from band._limit_conflicts()
        elif band.by_formula and not source:
            yield from band._formula_conflicts()
        elif not source:
            yield from band._row_conflicts()

    @property
    def by_formula(self) -> bool:
        """Whether the level comes from the user's temperatures."""
        return any(getattr(self, name) is not None for name in TEMPERATURES)

    @property
    def row(self) -> tuple[float, ra769.Mode, ra769.Edition]:
        """The frequency, mode and edition, which pick a row of RA.769."""
        return self.frequency_mhz, self.mode, 1 if self.edition == 1 else 2

    def regulation(self) -> rr.Limit | None:
        """Look up the limit of the Radio Regulations that the study names, if any."""
        return rr.limit(self.limit, self.frequency_mhz, self.mode) if self.limit else None

    def threshold(self, integration_s: float) -> ra769.Threshold:
        """Find the level that the study is judged by. A limit or the user's own is not scaled."""
        if limit := self.regulation():
            return rr.as_threshold(limit)
        frequency_mhz, mode, edition = self.row
        if self.threshold_pfd_dbw_m2 is not None:
            printed = ra769.look_up(frequency_mhz, mode, edition=edition)
            bandwidth_mhz = self.bandwidth_mhz or (printed.bandwidth_mhz if printed else None)
            return ra769.Threshold(self.threshold_pfd_dbw_m2, bandwidth_mhz, "given in the study")
        if self.by_formula:
            receiver = Receiver(*self.row, **self._receiver_fields())
            pfd_dbw_m2 = float(receiver.levels(integration_s).pfd_dbw_m2)
            found = ra769.Threshold(
                pfd_dbw_m2, receiver.bandwidth_mhz, receiver.origin(integration_s)
            )
        elif self.interpolate:
            level = interpolate(frequency_mhz, mode, integration_s, self.bandwidth_mhz, edition)
            found = ra769.Threshold(
                float(level.levels.pfd_dbw_m2), level.bandwidth_mhz, level.origin
            )
        else:
            found = ra769.threshold(
                frequency_mhz, mode, integration_s, self.bandwidth_mhz, edition=edition
            )
        if not self.gso_allowance:
            return found
        origin = found.origin + gso.ALLOWANCE_ORIGIN
        return found._replace(pfd_dbw_m2=found.pfd_dbw_m2 - gso.ALLOWANCE_DB, origin=origin)

    def reference_band(self, bandwidth_mhz: float | None) -> ReferenceBand:
        """Say where the threshold's bandwidth lies among the protected bands."""
        allocation_mhz: Band | None
        if limit := self.regulation():
            mode, allocation_mhz = limit.mode or "continuum", limit.band_mhz
        else:
            mode, allocation_mhz = self.mode, None
            # The second edition prints no bands. Those of RA.611-3 are of the same year.
            bands = protected_bands_mhz() + LINE_BANDS_MHZ
            at_mhz = (self.frequency_mhz,) * 2
            nearest = min(
                ALLOCATIONS_MHZ[1] if self.edition == 1 else bands,
                key=lambda each: gap_mhz(each, at_mhz),
            )
            if gap_mhz(nearest, at_mhz) <= (bandwidth_mhz or 0) / 2:
                allocation_mhz = nearest
        fills = mode == "continuum" and self.bandwidth_mhz is None
        if self.interpolate and ra769.find_row(*self.row) is None:
            fills = False  # the band stays about its own frequency
        channels_mhz = allocation_mhz if self.channels else None
        if isinstance(self.channels, list):
            channels_mhz = self.channels[0], self.channels[1]
        return ReferenceBand(
            self.frequency_mhz,
            bandwidth_mhz,
            allocation_mhz,
            fills,
            mode != "continuum",
            channels_mhz,
        )

    def _receiver_fields(self) -> dict[str, Any]:
        own = {
            name: value for name in RECEIVER_FIELDS if (value := getattr(self, name)) is not None
        }
        return default_receiver_fields(*self.row) | own

    def _limit_conflicts(self) -> Iterator[Conflict]:
        try:
            limit = self.regulation()
        except InputError as error:
            yield "limit", str(error)
            return
        if limit and limit.quantity == "pfd":
            yield (
                "limit",
                (
                    f"limits the pfd of each station to {limit.level_dbw_m2:g} dB(W/m²), whatever "
                    "the dish, so a system's EPFD cannot be judged by it. For one station, give "
                    'that level as threshold_pfd_dbw_m2, with telescope.pattern = "isotropic".'
                ),
            )

    def _formula_conflicts(self) -> Iterator[Conflict]:
        fields = self._receiver_fields()
        if missing := [name for name in RECEIVER_FIELDS if name not in fields]:
            yield (
                "",
                "RA.769 has no row here that could supply the missing values of the formula. "
                f"Give {' and '.join(missing)}.",
            )
        elif sum(fields[name] for name in TEMPERATURES) < 0.1:
            yield "", "the two temperatures add up to less than 0.1 K. Give them in kelvin."

    def _row_conflicts(self) -> Iterator[Conflict]:
        frequency_mhz, mode, edition = self.row
        if self.interpolate:
            try:
                interpolate(frequency_mhz, mode, edition=edition)
            except InputError as error:
                yield "frequency_mhz", str(error)
        elif ra769.look_up(frequency_mhz, mode, edition=edition) is None:
            between = " For a level between two rows, set interpolate = true."
            rows = ra769.table(mode, edition)
            is_between = rows[0].frequency_mhz < frequency_mhz < rows[-1].frequency_mhz
            yield "frequency_mhz", ra769.explain_missing_row(*self.row) + between * is_between
        elif self.bandwidth_mhz and mode != "vlbi":
            yield (
                "bandwidth_mhz",
                (
                    f"RA.769's {mode} level is valid only in its own bandwidth. Remove this key, "
                    "or give threshold_pfd_dbw_m2 or receiver_temperature_k with it."
                ),
            )
