"""The table of sky cells, which `epfd report --csv` writes."""

import numpy as np

from epfd.arrays import Records
from epfd.results.judgement import Judgement
from epfd.stats.sky import Weights
from epfd.store.result_file import ResultFile


def cell_columns(name: str, judgement: Judgement, file: ResultFile) -> dict[str, Records]:
    """Make one system's rows, by column."""
    cells, method = judgement.cells, judgement.method
    valid, lost = cells.counts.valid.astype(np.int64), cells.counts.lost.astype(np.int64)
    low, high = cells.counts.estimate().interval(method.alpha_over)
    power_w_m2 = sum(np.nansum(10 ** (each / 10), 0) for each in judgement.blocks())
    with np.errstate(divide="ignore", invalid="ignore"):  # a cell may have no trial
        mean_dbw_m2, loss_percent = 10 * np.log10(power_w_m2 / valid), 100 * lost / valid
    return {
        "system": np.full(len(valid), name, dtype=object),
        **{column: file.cells[column] for column in (*file.cell_columns, "solid_angle_sr")},
        "trials": valid,
        "exceedances": lost,
        "data_loss_percent": loss_percent,
        "data_loss_ci95_low_percent": 100 * low,
        "data_loss_ci95_high_percent": 100 * high,
        "over_criterion": judgement.is_over_criterion,
        "significantly_over": cells.is_over,
        "mean_epfd_dbw_m2": mean_dbw_m2,
        "margin_db": judgement.cell_margins.by_cell_db.round(6) + 0.0,  # adding 0 turns -0 into 0
        "undecided": cells.is_undecided,
        "weight": Weights.of(method.weights, valid).cell,
    }
