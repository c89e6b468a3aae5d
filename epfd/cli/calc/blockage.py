"""`epfd calc blockage`: the sky that one fixed source blocks."""

from typing import Literal

from epfd.cli.calc.common import tabulate
from epfd.cli.output import show
from epfd.records import Record

_CONTOURS_DB = (0, 5, 10, 15, 20, 25, 30)


def blockage(
    *,
    source_elevation_deg: float = 0.0,
    min_elevation_deg: float = 5.0,
    level_db: float = 0.0,
    pattern: Literal["sa509", "ra1631"] = "sa509",
    json: bool = False,
) -> None:
    """Show the sky that one fixed source blocks, by RA.1513.

    Parameters
    ----------
    source_elevation_deg
        The source's elevation; 0 if omitted.
    min_elevation_deg
        The lowest pointing; 5 if omitted.
    level_db
        The source's pfd at the site less RA.769's level; 0 if omitted.
    pattern
        The telescope's side lobes; sa509, as in the text, if omitted.
    json
        Print JSON instead of text.
    """
    given = {name: value for name, value in locals().items() if name != "json"}
    from epfd.itu import ra1513

    def blocked(lowest_deg: float, excess_db: float = 0) -> Record:
        above_db = max(level_db - excess_db, -100)  # far below the peak gain: nothing is blocked
        found = ra1513.blockage(source_elevation_deg, lowest_deg, above_db, pattern=pattern)
        figures = {"radius_deg": ra1513.blocked_radius_deg(above_db, pattern=pattern)}
        return {name: round(float(each), 6) for name, each in (figures | found._asdict()).items()}

    ra1513.check_level(level_db)
    in_table = (source_elevation_deg, level_db, pattern) == (0, 0, "sa509")
    record = {
        **given,
        **blocked(min_elevation_deg),
        "contours": [{"excess_db": db, **blocked(min_elevation_deg, db)} for db in _CONTOURS_DB],
        "table_2": [
            {"min_elevation_deg": lowest_deg, "printed_percent": percent, **blocked(lowest_deg)}
            for lowest_deg, percent in ra1513.PRINTED_BLOCKAGE_PERCENT.items()
            if in_table
        ],
        "warnings": [],
    }
    show(record, lambda: _describe(record), json)


def _describe(record: Record) -> str:
    """Format the blocked sky, the contours and Table 2 as text."""
    percent_headings = {"sky_percent": "% of the sky", "hemisphere_percent": "% of the hemisphere"}
    parts = [
        f"A source at {record['source_elevation_deg']:g}° and {record['level_db']:+g} dB against "
        f"RA.769's level blocks {record['solid_angle_sr']:.3f} sr:\n{record['sky_percent']:.2f} % "
        f"of the sky above {record['min_elevation_deg']:g}°, and "
        f"{record['hemisphere_percent']:.2f} % of the hemisphere.",
        tabulate(
            record["contours"],
            {"excess_db": "Excess dB", "radius_deg": "Cone °", **percent_headings},
        ),
    ]
    if record["table_2"]:
        headings = {
            "min_elevation_deg": "Above °",
            "printed_percent": "Printed %",
            **percent_headings,
        }
        table = tabulate(record["table_2"], headings)
        parts.append(f"RA.1513-2's Table 2, beside the exact geometry:\n{table}")
    return "\n\n".join(parts)
