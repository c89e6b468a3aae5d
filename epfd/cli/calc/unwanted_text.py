"""The JSON records and the text of `epfd calc unwanted` and `intermodulation`.

This module is imported only when one of those commands runs.
"""

import numpy as np

from epfd.emission.carrier import CarrierSettings
from epfd.emission.carrier_warnings import carrier_warnings
from epfd.emission.reference_band import ReferenceBand
from epfd.itu import ra517, ra611
from epfd.itu.mixing import Product
from epfd.itu.ra769 import Threshold
from epfd.itu.services import Band, describe_band
from epfd.itu.sidebands import to_decibels
from epfd.records import Record, finite
from epfd.schema.attachments import Tables
from epfd.words import counted, format_aligned

_MAX_LISTED = 20
_MECHANISMS = {
    "sidebands": "Sidebands",
    "harmonics": "Harmonics",
    "intermodulation": "Intermodulation",
    "leakage": "Receiver's skirt",
}


def emission_record(
    carrier: CarrierSettings,
    band: ReferenceBand,
    tables: Tables,
    threshold: Threshold,
    distance_km: float | None,
) -> Record:
    """Compute the record that `epfd calc unwanted --json` prints."""
    record = carrier.budget_record(band, tables)
    total_dbw = -np.inf if record["total_dbw"] is None else record["total_dbw"]
    pfd_dbw_m2 = np.nan if distance_km is None else float(ra611.pfd_dbw_m2(total_dbw, distance_km))
    return {
        **record,
        "total_dbc": finite(total_dbw - carrier.power_dbw),
        "threshold_pfd_dbw_m2": threshold.pfd_dbw_m2,
        "threshold_origin": threshold.origin,
        "distance_km": distance_km,
        "pfd_dbw_m2": finite(pfd_dbw_m2),
        "excess_db": finite(pfd_dbw_m2 - threshold.pfd_dbw_m2),
        "warnings": [
            each[0].upper() + each[1:] for each in carrier_warnings(carrier, band, tables)
        ],
    }


def describe_emission(record: Record) -> str:
    """Format the power of each mechanism, and compare the pfd with the threshold."""
    rows = {
        "Band": describe_band(record["band_mhz"]),
        "Threshold": (
            f"{round(record['threshold_pfd_dbw_m2'], 2):g} dB(W/m²) ({record['threshold_origin']})"
        ),
    }
    for mechanism, label in _MECHANISMS.items():
        if (power_dbw := record[f"{mechanism}_dbw"]) is not None:
            rows[label] = f"{power_dbw:.2f} dBW"
    rows["In all"] = "nothing"
    if record["total_dbw"] is not None:
        rows["In all"] = f"{record['total_dbw']:.2f} dBW, or {record['total_dbc']:.2f} dBc"
    if (excess_db := record["excess_db"]) is not None:
        rows[f"At {record['distance_km']:g} km"] = (
            f"{record['pfd_dbw_m2']:.2f} dB(W/m²), "
            f"{abs(excess_db):.2f} dB {'over' if excess_db > 0 else 'under'} the threshold"
        )
    return "\n".join(f"{label:17} {text}" for label, text in rows.items())


def products_record(products: list[Product], band_mhz: Band) -> Record:
    """List the products that put power into the band, in order of that power."""
    inside_dbw = ra517.products_dbw_between(products, *band_mhz)
    reaching = [
        {
            "formula": each.formula,
            "order": each.order,
            **each._asdict(),
            "in_band_dbw": float(power_dbw),
        }
        for each, power_dbw in zip(products, inside_dbw, strict=True)
        if power_dbw > -np.inf
    ]
    return {
        "band_mhz": band_mhz,
        "total_dbw": finite(float(to_decibels((10 ** (inside_dbw / 10)).sum()))),
        "products": sorted(reaching, key=lambda each: -each["in_band_dbw"]),
        "warnings": [],
    }


def describe_products(record: Record) -> str:
    """Format the strongest products and the total power as text."""
    band, listed = describe_band(record["band_mhz"]), record["products"][:_MAX_LISTED]
    if record["total_dbw"] is None:
        return f"No product of these orders reaches {band}."
    columns = {
        "product": [each["formula"] for each in listed],
        "MHz": [f"{each['frequency_mhz']:.10g}" for each in listed],
        "whole dBW": [f"{each['power_dbw']:.2f}" for each in listed],
        "in the band dBW": [f"{each['in_band_dbw']:.2f}" for each in listed],
    }
    count = len(record["products"])
    more = " --json lists them all." if count > len(listed) else ""
    return (
        f"{format_aligned(columns)}\n\n"
        f"{record['total_dbw']:.2f} dBW in {band}, from {counted(count, 'product')}.{more}"
    )
