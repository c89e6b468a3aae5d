"""The JSON record and the text of `epfd calc threats`. Imported only when it runs."""

import textwrap
from collections.abc import Iterator
from itertools import groupby

from epfd.errors import InputError
from epfd.itu import services
from epfd.itu.services import Band, as_range, describe_band, gap_mhz
from epfd.records import Record


def threats_record(
    band_mhz: list[float] | None, transmitter_mhz: list[float] | None, service: str | None
) -> Record:
    """Search both service tables, and return the record that --json prints."""
    tables = services.harmonic_threats, services.adjacent_threats
    bands = sorted({each.band_mhz for table in tables for each in table()})
    if band_mhz is not None:
        asked = as_range("band_mhz", band_mhz)
        if gap_mhz(nearest := min(bands, key=lambda band: gap_mhz(band, asked)), asked):
            raise InputError(
                f"Neither table has a band at {asked[0]:g} MHz. The nearest is "
                f"{describe_band(nearest)}. For a transmitter, give --transmitter-mhz."
            )
    found = [
        each
        for table in tables
        for each in table(band_mhz=band_mhz, transmitter_mhz=transmitter_mhz, service=service)
    ]
    near = _nearest_bands(as_range("transmitter_mhz", transmitter_mhz)) if transmitter_mhz else ()
    return {
        "threats": [each._asdict() for each in sorted(found, key=lambda each: each.band_mhz)],
        "nearest_bands": list(near),
        "note": services.ALLOCATION_DATES_NOTE,
        "warnings": [],
    }


def describe_threats(record: Record) -> str:
    """Format the services by band and mechanism, with primary services in capitals."""
    lines = []
    for band_mhz, in_band in groupby(record["threats"], lambda each: each["band_mhz"]):
        lines.append(describe_band(band_mhz))
        for (harmonic, source_mhz, caveat), group in groupby(in_band, _mechanism):
            source = describe_band((round(source_mhz[0], 3), round(source_mhz[1], 3)))
            lines.append(
                f"  harmonic {harmonic} of {source}" if harmonic else f"  next to {source}"
            )
            lines += [f"    {_describe_service(each)}" for each in group]
            lines += textwrap.wrap(
                caveat, 90, initial_indent="    Doubt: ", subsequent_indent=" " * 11
            )
    lines = lines or ["Neither table has an entry for this."]
    lines += [""] * bool(record["nearest_bands"])
    for each in record["nearest_bands"]:
        where = f"is {each['gap_mhz']:.10g} MHz from" if each["gap_mhz"] else "reaches"
        lines.append(f"The transmitter {where} the protected {describe_band(each['band_mhz'])}.")
    notes = textwrap.wrap(f"Capitals mark primary services. {record['note']}", 90)
    return "\n".join([*lines, "", *notes])


def _nearest_bands(transmitter_mhz: Band) -> Iterator[Record]:
    """Yield the protected bands that a transmitter overlaps, and the nearest on each side.

    RA.517's table omits some bands, so a missing entry there does not show that a band is safe.
    """
    bands = services.protected_bands_mhz()
    below = [band for band in bands if band[1] < transmitter_mhz[0]][-1:]
    above = [band for band in bands if band[0] > transmitter_mhz[1]][:1]
    for band in bands:
        gap = gap_mhz(band, transmitter_mhz)
        if not gap or band in below + above:
            yield {"band_mhz": band, "gap_mhz": round(gap, 6)}


def _mechanism(threat: Record) -> tuple[int | None, Band, str]:
    """Return the key that groups the services of one harmonic or one adjacent band."""
    return threat["harmonic"], threat["transmitter_mhz"], threat["doubt"]


def _describe_service(threat: Record) -> str:
    """Format a service's name with its Regions."""
    name, bracket, rest = threat["service"].partition(" (")
    regions = threat["service_regions"]
    where = f", in Region{'s' * (',' in regions)} {regions}" if regions else ""
    return f"{name.upper() if threat['primary'] else name}{bracket}{rest}{where}"
