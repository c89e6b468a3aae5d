"""A warning for a study of one spectral-line channel, if another channel gets much more."""

from collections.abc import Iterator

import numpy as np

from epfd.emission.model import EmissionModel
from epfd.study.study import Study

_NOTABLE_DB = 3.0
_MOST_PEAKS_TRIED = 20


def about_other_channels(study: Study, emission: EmissionModel) -> Iterator[str]:
    """Look at the ends of the band and at a spectrum's peaks. A carrier has its own warning."""
    band, tables = study.reference_band, study.tables
    spectrum, plan = (getattr(emission, name, None) for name in ("spectrum", "channel_plan"))
    is_one_channel = study.settings.band.mode == "line" and not band.channels_mhz
    if not ((spectrum or plan) and is_one_channel and band.allocation_mhz and band.bandwidth_mhz):
        return
    (low_mhz, high_mhz), half_mhz = band.allocation_mhz, band.bandwidth_mhz / 2
    others_mhz = [low_mhz, high_mhz]
    if spectrum:
        rows = spectrum.table(tables)
        rows = rows[(low_mhz <= rows[:, 0]) & (rows[:, 0] <= high_mhz)]
        others_mhz += rows[np.argsort(-rows[:, 1])[:_MOST_PEAKS_TRIED], 0].tolist()

    def level_db(at_mhz: float) -> float:
        channel = band._replace(frequency_mhz=at_mhz)
        if spectrum:
            return float(spectrum.steps(channel, tables)[-1].value)
        return emission.leakage_db(channel, tables)

    centres_mhz = np.clip(others_mhz, low_mhz + half_mhz, high_mhz - half_mhz).tolist()
    strongest_mhz = max(centres_mhz, key=level_db)
    if (more_db := level_db(strongest_mhz) - level_db(band.frequency_mhz)) > _NOTABLE_DB:
        yield (
            f"the channel at {strongest_mhz:.10g} MHz, in the same protected band, gets "
            f"{more_db:.1f} dB more. Run the study for that channel too, or give band.channels = "
            '"all".'
        )
