"""Recommendation ITU-R RA.1513-2: how much data radio astronomy may be asked to lose."""

AGGREGATE_CRITERION_PERCENT = 5  # recommends 1: to all networks together
SYSTEM_CRITERION_PERCENT = 2  # recommends 2: to any one network


def threshold_epfd_dbw_m2(threshold_pfd_dbw_m2: float, gain_max_dbi: float) -> float:
    """RA.769's level, which holds at 0 dBi, for an EPFD divided by the peak gain (§ 3.3.2)."""
    return threshold_pfd_dbw_m2 - gain_max_dbi
