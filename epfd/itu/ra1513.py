"""Recommendation ITU-R RA.1513-2: how much data radio astronomy may be asked to lose."""

from epfd.itu.ra1513_blockage import blockage, blocked_radius_deg, excess_db
from epfd.itu.ra1513_pulses import (
    continuous_level_db,
    pulse_excess_db,
    pulse_loss_percent,
    shortest_harmful_period_s,
    synchronising_gain_db,
    worst_pulse_db,
    worst_pulse_loss_percent,
)

__all__ = [
    "blockage",
    "blocked_radius_deg",
    "continuous_level_db",
    "excess_db",
    "pulse_excess_db",
    "pulse_loss_percent",
    "shortest_harmful_period_s",
    "synchronising_gain_db",
    "worst_pulse_db",
    "worst_pulse_loss_percent",
]

AGGREGATE_CRITERION_PERCENT = 5  # recommends 1: to all networks together
SYSTEM_CRITERION_PERCENT = 2  # recommends 2: to any one network


def threshold_epfd_dbw_m2(threshold_pfd_dbw_m2: float, gain_max_dbi: float) -> float:
    """RA.769's level, which holds at 0 dBi, for an EPFD divided by the peak gain (§ 3.3.2)."""
    return threshold_pfd_dbw_m2 - gain_max_dbi
