"""A sweep's table in words, for a terminal or a notebook."""

from collections.abc import Sequence

from epfd.config.settings import Settings
from epfd.records import AGGREGATE, Record, judged
from epfd.wording.digits import service_percent
from epfd.wording.findings import ALL_SYSTEMS
from epfd.wording.labels import SweptKey
from epfd.wording.statements import loss_of, margin_of, reservation, worst_cell_of


def sweep_rows(settings: Sequence[Settings], record: Record) -> list[list[str]]:
    """Give the headings, and then a row for each system of each point.

    `settings` has those of each point.
    """
    points = record["points"]
    keys = [SweptKey(path, settings) for path in points[0]["parameters"]]
    services = [each["service"] or {} for point in points for each in judged(point)]
    has_costs = any(each.get("lost_percent") for each in services)
    rows = []
    for own, point in zip(settings, points, strict=True):
        values = [key.field(own, point["parameters"][key.path]) for key in keys]
        for system in judged(point):
            figures = _figures(point, system, has_costs)
            rows.append([*values, *figures.values()])
    return [[*(key.head for key in keys), *figures], *rows]


def _figures(point: Record, system: Record, has_costs: bool) -> dict[str, str]:
    """Word one system's figures, by their headings."""
    service, verdict = system["service"] or {}, system["verdict"]
    costs = {
        "Service lost (%)": service_percent(service.get("lost_percent")),
        "Lost near the site (%)": service_percent(service.get("lost_near_site_percent")),
    }
    return {
        "System": ALL_SYSTEMS if system is point.get(AGGREGATE) else system["name"],
        "Trials": f"{point['trials']:,}",
        "Data loss (%), with 95 % confidence": str(loss_of(system)),
        "Margin (dB)": margin_of(system, "margin").value,
        **(costs if has_costs else {}),
        "Worst cell's loss (%)": worst_cell_of(system, point["starts"]),
        "Its margin (dB)": margin_of(system, "worst_cell_margin").value,
        "Cells above the criterion": f"{system['cells_over_criterion']:,}",
        "Pooled sky": system["sky_verdict"],
        "Every cell": system["every_cell_verdict"],
        "Verdict": verdict + reservation(verdict, point["input_warnings"]),
    }
