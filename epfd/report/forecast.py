"""A forecast as text for the terminal, and as the columns of a table."""

from epfd.records import Record
from epfd.words import Columns, counted, format_aligned, printable

_MOST_LISTED = 5  # crossings or flags of one scan
_PLAIN = ("source", "start", "end", "on_source", "integration_s", "azimuth_deg", "elevation_deg")
_JUDGED = ("verdict", "reason", "epfd_dbw_m2", "threshold_epfd_dbw_m2", "margin_db")


def describe_forecast(record: Record) -> str:
    """Give a line for each scan, then the crossings, the flags and the totals."""
    scans = list(enumerate(record["scans"], 1))
    parts = ["\n".join(describe_setup(record)), format_aligned(scan_columns(record))]
    crossings = [
        (number, each)
        for number, scan in scans
        for each in sorted(
            sorted(scan["crossings"], key=lambda each: each["closest_deg"])[:_MOST_LISTED],
            key=lambda each: each["time"],
        )
    ]
    if crossings:
        columns = {"scan": [number for number, _ in crossings]}
        table = format_aligned({**columns, **crossing_columns([each for _, each in crossings])})
        parts.append(f"Crossings within {record['within_deg']:g}°:\n{table}")
        if len(crossings) < sum(len(scan["crossings"]) for _, scan in scans):
            parts[-1] += (
                f"\nThese are the {_MOST_LISTED} closest crossings of each scan. --json lists "
                "them all."
            )
    if flagged := [(number, scan) for number, scan in scans if scan["flags"]]:
        texts = [describe_flags(scan, _MOST_LISTED) for _, scan in flagged]
        table = format_aligned({"scan": [number for number, _ in flagged], "UTC": texts})
        parts.append(f"Times to flag:\n{table}")
    if reasons := [(n, scan["verdict"], scan["reason"]) for n, scan in scans if scan["reason"]]:
        by_column = zip(("scan", "verdict", "because"), zip(*reasons, strict=True), strict=True)
        parts.append(format_aligned(dict(by_column)))
    return "\n\n".join([*parts, describe_totals(record)])


def describe_setup(record: Record) -> list[str]:
    """Say what the figures refer to."""
    width = f" in {record['bandwidth_mhz']:g} MHz" if record["bandwidth_mhz"] else ""
    lines = [
        f"{printable(record['site'])} at {record['frequency_mhz']:g} MHz: peak gain "
        f"{record['gain_max_dbi']:.2f} dBi, main beam {record['beamwidth_deg']:.2g}° wide.",
        f"The EPFD and the threshold are in dB(W/m²){width}, for the time on source. Both are "
        "divided by the peak gain.",
    ]
    if record["draws"] > 1:
        lines.append(
            "The operator's schedule of beams is unknown. The EPFD is the mean of "
            f"{record['draws']} draws, with their range."
        )
    return lines


def describe_totals(record: Record) -> str:
    """Count the scans by their verdicts."""
    counts = ", ".join(f"{count:,} {verdict}" for verdict, count in record["verdicts"].items())
    text = f"{counted(len(record['scans']), 'scan')}: {counts}."
    if record["flagged_percent"] is None:
        return text
    return f"{text} Flag {_percent(record['flagged_percent'])} of the time that was judged."


def describe_flags(scan: Record, most: int | None = None) -> str:
    """List a scan's intervals to flag, by the clock."""
    texts = [f"{clock(each['start'])} to {clock(each['end'])}" for each in scan["flags"]]
    more = len(texts) - len(texts[:most])
    return ", ".join(texts[:most]) + f" and {more:,} more (see --json)" * bool(more)


def scan_columns(record: Record) -> Columns:
    """Write each scan's figures as short texts."""
    scans = record["scans"]
    columns: Columns = {
        "scan": list(range(1, len(scans) + 1)),
        "source": [each["source"] or "-" for each in scans],
        "start (UTC)": [each["start"][:19].replace("T", " ") for each in scans],
        "duration": [f"{each['integration_s']:.5g} s" for each in scans],
        "EPFD": [_level(each, each["epfd_dbw_m2"]) for each in scans],
        "range": [
            " to ".join(_level(each, end) for end in each["epfd_range_dbw_m2"] or [None])
            for each in scans
        ],
        "threshold": [_number(each["threshold_epfd_dbw_m2"], "{:.1f}") for each in scans],
        "margin": [_number(each["margin_db"], "{:+.1f} dB") for each in scans],
        "crossings": [len(each["crossings"]) if _is_judged(each) else "-" for each in scans],
        "to flag": [_percent(each["flagged_percent"]) for each in scans],
        "elements' age": [_number(each["element_age_days"], "{:.1f} d") for each in scans],
        "verdict": [each["verdict"] for each in scans],
    }
    return {name: each for name, each in columns.items() if name != "range" or record["draws"] > 1}


def crossing_columns(crossings: list[Record]) -> Columns:
    """Write crossings as short texts."""
    return {
        "time (UTC)": [each["time"][11:21] for each in crossings],
        "satellite": [each["name"] or "-" for each in crossings],
        "number": [each["number"] or "-" for each in crossings],
        "closest": [_angle(each["closest_deg"], each["uncertainty_deg"]) for each in crossings],
        "main beam": [each["main_beam"] for each in crossings],
    }


def forecast_table(record: Record) -> Columns:
    """Make the columns of the CSV file, which has a row for each scan."""
    rows = []
    for scan in record["scans"]:
        low, high = scan["epfd_range_dbw_m2"] or (None, None)
        closest: Record = min(scan["crossings"], key=lambda each: each["closest_deg"], default={})
        strongest: Record = next(iter(scan["strongest"]), {})
        rows.append(
            {name: scan[name] for name in (*_PLAIN, *_JUDGED)}
            | {
                "epfd_lowest_dbw_m2": low,
                "epfd_highest_dbw_m2": high,
                "element_age_days": scan["element_age_days"],
                "crossings": len(scan["crossings"]) if _is_judged(scan) else None,
                "closest_deg": closest.get("closest_deg"),
                **{f"closest_{name}": closest.get(name) for name in ("name", "number", "time")},
                **{f"strongest_{n}": strongest.get(n) for n in ("name", "number", "share_percent")},
                "flagged_percent": scan["flagged_percent"],
                "flags": " ".join(f"{each['start']}/{each['end']}" for each in scan["flags"]),
            }
        )
    return {name: [row[name] for row in rows] for name in rows[0]}


def clock(instant: str) -> str:
    """Take the time of day from an instant in ISO 8601."""
    text = instant[11:].removesuffix("Z")
    return text.rstrip("0").rstrip(".") if "." in text else text


def _angle(angle_deg: float, error_deg: float | None) -> str:
    if error_deg is None:
        return f"{angle_deg:.3f}°"
    places = 2 if error_deg >= 0.01 else 3
    return f"{angle_deg:.{places}f} ± {error_deg:.{places}f}°"


def _is_judged(scan: Record) -> bool:
    return bool(scan["verdict"] != "not judged")


def _level(scan: Record, level_db: float | None) -> str:
    return "no power" if level_db is None and _is_judged(scan) else _number(level_db, "{:.1f}")


def _percent(percent: float | None) -> str:
    """Write a share, with digits enough that a part never looks like none or all."""
    if percent is not None and 0 < percent < 100:
        return f"{percent:.2g} %" if percent < 1 else f"{min(percent, 99.9):.1f} %"
    return _number(percent, "{:.0f} %")


def _number(value: float | None, form: str) -> str:
    return "-" if value is None else form.format(value)
