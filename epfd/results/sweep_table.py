"""The table of a sweep, which is its summary.csv."""

from typing import Any

from epfd.records import Record, judged

_SERVICE = {
    "served_percent": "served_percent",
    "served_near_site_percent": "served_near_site_percent",
    "service_lost_percent": "lost_percent",
    "service_lost_near_site_percent": "lost_near_site_percent",
}


def sweep_table(sweep: Record) -> dict[str, list[Any]]:
    """Arrange a sweep's summary by column, with a row for each system of each point."""
    rows = [_row(point, system) for point in sweep["points"] for system in judged(point)]
    return {column: [row[column] for row in rows] for column in rows[0]}


def _row(point: Record, system: Record) -> Record:
    loss_low, loss_high = system["data_loss_ci95_percent"]
    margin_low, margin_high = system["margin_ci95_db"]
    allowed_low, allowed_high = system["allowed_change_ci95_db"] or [None] * 2
    return {
        **point["parameters"],
        "system": system["name"],
        "trials": point["trials"],
        "criterion_percent": system["criterion_percent"],
        "data_loss_percent": system["data_loss_percent"],
        "data_loss_ci95_low_percent": loss_low,
        "data_loss_ci95_high_percent": loss_high,
        "margin_db": system["margin_db"],
        "margin_ci95_low_db": margin_low,
        "margin_ci95_high_db": margin_high,
        "worst_cell_loss_percent": system["worst_cell_loss_percent"],
        "cells_over_criterion": system["cells_over_criterion"],
        "aggregate_share_percent": system.get("aggregate_share_percent"),
        "verdict": system["verdict"],
        "file": point["file"],
        "starts": point["starts"],
        "rule": point["rule"],
        "sky_verdict": system["sky_verdict"],
        "every_cell_verdict": system["every_cell_verdict"],
        "worst_cell_margin_db": system["worst_cell_margin_db"],
        "worst_cell_margin_ci95_low_db": system["worst_cell_margin_ci95_db"][0],
        "worst_cell_margin_ci95_high_db": system["worst_cell_margin_ci95_db"][1],
        "cells_significantly_over": system["cells_significantly_over"],
        "cells_undecided": system["cells_undecided"],
        "aggregate_margin_db": system["aggregate_margin_db"],
        **{column: (system["service"] or {}).get(name) for column, name in _SERVICE.items()},
        "input_warnings": point["input_warnings"],
        **_largest_emission(system),
        "worst_channel_mhz": system["worst_channel_mhz"],
        # The largest emission is that of a system alone. This change also meets the aggregate's
        # criterion, and a system with groups has it too.
        "allowed_change_db": system["allowed_change_db"],
        "allowed_change_ci95_low_db": allowed_low,
        "allowed_change_ci95_high_db": allowed_high,
        "allowed_change_set_by": system["allowed_change_set_by"],
    }


def _largest_emission(system: Record) -> Record:
    """Give it in the study's terms and in two more. Groups have only a change in common."""
    own = system["max_emission"] or {"value": None, "ci95": [None] * 2, "key": None, "unit": None}
    row = {
        "max_emission": own["value"],
        "max_emission_ci95_low": own["ci95"][0],
        "max_emission_ci95_high": own["ci95"][1],
        "max_emission_unit": own["unit"],
        "max_emission_key": own["key"],
    }
    for name, unit in (("max_eirp_density", "dbw_hz"), ("max_field", "dbuv_m")):
        low, high = system[f"{name}_ci95_{unit}"] or [None] * 2
        row[f"{name}_{unit}"] = system[f"{name}_{unit}"]
        row |= {f"{name}_ci95_low_{unit}": low, f"{name}_ci95_high_{unit}": high}
    return row
