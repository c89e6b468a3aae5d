"""From a study to the cases that the engine computes, and to the hash that identifies it."""

from epfd.digest import digest
from epfd.engine.case import Case, Geometry, Timing
from epfd.schema.attachments import tables_named_in
from epfd.study.study import Study

_NARROW_BEAM_DEG = 0.0046  # D/λ = 15,000


def timing_of(study: Study) -> Timing:
    """Say when a study's windows begin."""
    sampling = study.settings.sampling
    return Timing(
        sampling.seed,
        sampling.period_s()[0],
        sampling.span_days,
        tuple(start.timestamp() for start in sampling.starts or []),
        sampling.integration_s,
        sampling.time_step_s,
    )


def cases_of(study: Study) -> list[Case]:
    """Make one case for each system."""
    plan, telescope, timing = study.pointing_plan, study.settings.telescope, timing_of(study)
    # A parabola's error goes with the cube of its length.
    width_deg = study.antenna.beamwidth_deg
    refinement = (width_deg < _NARROW_BEAM_DEG) + (width_deg < _NARROW_BEAM_DEG / 8)
    return [
        Case(
            Geometry(fleet, plan.site, timing, plan.surroundings, plan.grid.celestial, refinement),
            system.emission,
            system.avoidance,
            telescope.pattern,
            telescope.diameter_wavelengths(study.settings.band.frequency_mhz),
            plan,
            tables_named_in([system.emission, telescope.pattern], study.tables),
        )
        for system, fleet in zip(study.settings.system, study.fleets, strict=True)
    ]


def fingerprint(study: Study) -> str:
    """Hash a study. It is equal for studies that differ at most in their number of trials."""
    names = [system.name for system in study.settings.system]
    keys = [case.key for case in cases_of(study)]
    # Rounded, since machines differ in the last bit of a logarithm.
    levels_db = [round(level, 9) + 0.0 for level in (*study.levels_db, study.threshold.pfd_dbw_m2)]
    return digest([names, keys, levels_db])
