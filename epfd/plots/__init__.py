"""Pictures of results, sweeps and recommendations.

Each function draws on the matplotlib axes `ax`, or on a new figure, and returns the axes:

    epfd.plots.sky_map(result).figure.savefig("sky.pdf")

Only the names in `__all__` are public.
"""

from epfd.plots.differences import comparison
from epfd.plots.distributions import exceedance, loss_by_power
from epfd.plots.integration import integration_series, integration_tracks
from epfd.plots.references import pattern, thresholds
from epfd.plots.sky import sky_map
from epfd.plots.spectra import spectrum
from epfd.plots.sweeps import sweep_curves
from epfd.plots.trends import convergence, loss_by_elevation
from epfd.plots.verdicts import sweep_map

__all__ = [
    "comparison",
    "convergence",
    "exceedance",
    "integration_series",
    "integration_tracks",
    "loss_by_elevation",
    "loss_by_power",
    "pattern",
    "sky_map",
    "spectrum",
    "sweep_curves",
    "sweep_map",
    "thresholds",
]


def __dir__() -> list[str]:
    return __all__
