"""The keys and values of a study in plain words, for readers who have never seen a study file."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from epfd.config.document import UNSET, canonical
from epfd.config.settings import Settings
from epfd.emission.model import EmissionModel
from epfd.itu.ra769 import Threshold
from epfd.schema.section import Section, choices_of, tag_of
from epfd.times import format_iso
from epfd.wording.statements import stated_unit
from epfd.wording.toml_text import toml_value
from epfd.words import capital, printable

# Only the keys whose own words are not enough. "table.key" comes before "key".
_LABELS = {
    "telescope.height_m": "height above WGS84",
    "telescope.diameter_m": "dish diameter",
    "longitude_deg": "longitude (east)",
    "min_elevation_deg": "lowest pointing elevation",
    "pattern": "antenna pattern",
    "bessel": "Bessel form within 1°",
    "efficiency": "aperture efficiency",
    "overlap": "part that is used where two parts overlap",
    "gain_max_dbi": "peak gain",
    "recommends": "clause of S.1528",
    "sidelobe_db": "near side-lobe level",
    "far_sidelobe_dbi": "far side-lobe gain",
    "lobes": "number of shaped side lobes",
    "band.frequency_mhz": "observing frequency",
    "band.bandwidth_mhz": "reference bandwidth",
    "emission.bandwidth_mhz": "bandwidth of the stated level",
    "mode": "kind of observation",
    "edition": "edition of RA.769",
    "threshold_pfd_dbw_m2": "stated threshold at 0 dBi",
    "limit": "limit of the Radio Regulations",
    "gso_allowance": "15 dB allowance for the GSO",
    "interpolate": "RA.769 interpolated between rows",
    "emission": "emission model",
    "elements": "files of orbital elements",
    "drag": "atmospheric drag",
    "grow_to": "size to which the fleet is grown",
    "skip_bad_sets": "damaged element sets skipped",
    "select": "selection",
    "exclude_name": "names left out",
    "planes": "orbital planes",
    "per_plane": "satellites per plane",
    "phasing": "Walker phasing",
    "raan_span_deg": "span of the ascending nodes",
    "raan_offset_deg": "first ascending node",
    "perigee_argument_deg": "argument of perigee",
    "field_dbuv_m": "field strength",
    "field_distance_m": "distance of the field strength",
    "field_bandwidth_mhz": "bandwidth of the field strength",
    "emission.power_dbw": "power into each beam",
    "emission.pfd_dbw_m2": "power flux density of each beam at the ground",
    "pfd_dbw_m2_mhz": "power flux density of the service at the ground",
    "carrier.power_dbw": "power before the filter",
    "max_loss_db": "largest loss",
    "band.channels": "channels that are judged (all, or edges in MHz)",
    "offset_db": "offset of the level",
    "active_fraction": "fraction of satellites that radiate",
    "serve": "service area",
    "cell_spacing_km": "spacing of the ground cells",
    "satellites_per_cell": "satellites per ground cell",
    "near_site_radius_km": "radius that counts as near the site",
    "min_service_elevation_deg": "lowest service elevation",
    "choice": "choice of the serving satellite",
    "assignment": "assignment of beams",
    "dwell_s": "dwell time",
    "reuse": "frequency reuse factor",
    "avoidance": "",
    "mute_within_deg": "muting angle",
    "beams_off_within_deg": "angle for switching off nearby beams",
    "beams_off_radius_km": "radius of the nearby beams",
    "quiet_radius_km": "radius of the quiet zone",
    "gso_arc_deg": "GSO exclusion angle",
    "trials": "number of trials",
    "max_trials": "largest number of trials",
    "pointings_per_start": "trials that share a start time",
    "seed": "random seed",
    "start": "earliest start time",
    "starts": "start times",
    "span_days": "period of the start times",
    "integration_s": "integration time",
    "rule": "leading verdict",
    "weights": "weights of the sky cells",
    "percent": "data loss allowed for one system",
    "aggregate_percent": "data loss allowed for all systems",
    "p676": "loss by P.676",
    "ra_deg": "right ascension",
    "dec_deg": "declination",
}
_UNITS = {
    "dbw_m2": "dB(W/m²)",
    "dbw_m2_mhz": "dB(W/m²/MHz)",
    "dbw_hz": "dB(W/Hz)",
    "dbw_mhz": "dB(W/MHz)",
    "dbuv_m": "dB(µV/m)",
    "km_h": "km/h",
    "percent": "%",
    "deg": "°",
    "days": "d",
    **{unit.lower(): unit for unit in ("dBW", "dBm", "dBi", "dBc", "dB", "MHz", "kHz", "Jy", "K")},
    **{unit: unit for unit in ("km", "m", "s", "wavelengths")},
}
_CAPITALS = {"eirp": "EIRP", "gso": "GSO", "raan": "RAAN"}
_MOST_VALUES = 12
_CHOICES = {
    "sky": "pooled sky",
    "sm1541": "SM.1541",
    "auto": "until settled",
    **{name: name.upper() for name in ("vlbi", "bpsk", "qpsk")},
}


def key_in_words(key: str) -> tuple[str, str]:
    """Turn a study's key into words and a unit, such as "EIRP" and "dBW" for eirp_dbw."""
    ending = next((each for each in _UNITS if f"_{key}".endswith(f"_{each}")), "")
    words = key.removesuffix(f"_{ending}").split("_")
    return " ".join(_CAPITALS.get(word, word) for word in words), _UNITS.get(ending, "")


def label_and_unit(table: str, name: str) -> tuple[str, str]:
    """Name a key of a table. A key that is not listed here is named by its own words."""
    words, unit = key_in_words(name)
    return _LABELS.get(f"{table}.{name}", _LABELS.get(name, words)), unit


def threshold_unit(threshold: Threshold) -> str:
    """Give the unit of a threshold, with its bandwidth."""
    return "dB(W/m²)" + (f" in {threshold.bandwidth_mhz:g} MHz" if threshold.bandwidth_mhz else "")


def unit_in(section: Section, name: str, unit: str) -> str:
    """Complete the unit of an emission's level, as with the distance of a field strength."""
    is_level = isinstance(section, EmissionModel) and section.stated_power()[0] == name
    return stated_unit(section) if isinstance(section, EmissionModel) and is_level else unit


def value_in(section: Section, name: str) -> str:
    """Write the value of a key. A user's own text is kept as it is."""
    value, tag = getattr(section, name), tag_of(type(section))
    if tag and tag.key == name:
        return str(getattr(section, "TITLE", value))
    if isinstance(value, str) and value in choices_of(type(section).model_fields[name]):
        return _CHOICES.get(value, value.replace("_", " "))
    return plain_value(value)


def shortened(found: list[str]) -> list[str]:
    """Of a long list, keep the first three texts and the last."""
    if len(found) <= _MOST_VALUES:
        return found
    return [*found[:3], f"… {len(found) - 4:,} more …", found[-1]]


def plain_value(value: Any) -> str:
    """Write a value without the punctuation of a study file."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, datetime):
        return format_iso(value)
    if isinstance(value, list):
        return ", ".join(shortened([plain_value(each) for each in value])) or "none"
    if isinstance(value, dict):
        return toml_value(value)  # the arguments of a user's function
    return "none" if value is None else printable(str(value))


class SweptKey:
    """A key that a sweep varies, in words."""

    def __init__(self, path: str, points: Sequence[Settings]) -> None:
        self.path, first = path, points[0]
        self._parts = canonical(first.model_dump(), path).split(".")
        *tables, name = (part for part in self._parts if not part.isdigit())
        table = tables[-1] if tables else ""
        label, unit = label_and_unit(table, name)
        if name in ("name", "model") and table in ("pattern", "emission"):
            label = label_and_unit("", table)[0]
        elif table not in ("", "system", "group", "telescope", "band", "emission", "sampling"):
            is_clear = name in _LABELS and table != "pattern"
            label = label if is_clear else f"{label_and_unit('', table)[0]} {label}".strip()
        label = label or name
        if self._parts[0] == "system" and self._parts[1:2] and self._parts[1].isdigit():
            system = first.system[int(self._parts[1]) - 1]
            if self._parts[2:3] == ["group"] and self._parts[3:4] and self._parts[3].isdigit():
                label += f" of {printable(system.group[int(self._parts[3]) - 1].name)}"
            elif len(first.system) > 1:
                label += f" of {printable(system.name)}"
        self.label, self._name, self._unit = label, name, unit
        units = {self._unit_at(settings) for settings in points}
        self._common_unit = units.pop() if len(units) == 1 else None

    @property
    def head(self) -> str:
        """The heading of a column."""
        return capital(self.label) + f" ({self._common_unit})" * bool(self._common_unit)

    def field(self, settings: Settings, value: Any) -> str:
        """Write one point's value for that column."""
        own_unit = self._unit_at(settings) if self._common_unit is None else ""
        return f"{self._value(settings, value)} {own_unit}".strip()

    def describe(self, settings: Settings, value: Any) -> str:
        """Write one point's value for a sentence."""
        unit = "" if value == UNSET else self._unit_at(settings)
        return f"{self.label} {self._value(settings, value)}{' ' * (unit != '°')}{unit}".strip()

    def _value(self, settings: Settings, value: Any) -> str:
        if value == UNSET:
            return "not set"
        section = self._section(settings)
        if isinstance(value, str) and section and self._name in type(section).model_fields:
            inner = getattr(section, self._name)
            if isinstance(inner, str):
                return value_in(section, self._name)
            return str(getattr(inner, "TITLE", plain_value(value)))
        inner = getattr(section, self._name, None)
        if isinstance(value, dict) and isinstance(inner, Section) and (tag := tag_of(type(inner))):
            others = {name: each for name, each in value.items() if name != tag.key}
            details = f", {_swept_value(self._name, others)}" * bool(others)
            return value_in(inner, tag.key) + details
        return _swept_value(self._name, value)

    def _unit_at(self, settings: Settings) -> str:
        section = self._section(settings)
        return unit_in(section, self._name, self._unit) if section else self._unit

    def _section(self, settings: Settings) -> Section | None:
        """Find the table that holds the key. Groups inherit the tables of their system."""
        node: Any = settings
        for part in self._parts[:-1]:
            if isinstance(node, list):
                node = node[int(part) - 1] if part.isdigit() and int(part) <= len(node) else None
            else:
                heirs = [getattr(each, part, None) for each in getattr(node, "group", [])]
                node = getattr(node, part, None) or next(iter(heirs), None)
        return node if isinstance(node, Section) else None


def _swept_value(table: str, value: Any) -> str:
    """Write a swept value, which may be a whole table or a list of tables."""
    if isinstance(value, list) and any(isinstance(each, dict) for each in value):
        return "; ".join(_swept_value(table, each) for each in value)
    if not isinstance(value, dict):
        return plain_value(value)
    parts = []
    for name, inner in value.items():
        label, unit = label_and_unit(table, name)
        parts.append(f"{label} {_swept_value(name, inner)} {unit}".strip())
    return ", ".join(parts) or "none"
