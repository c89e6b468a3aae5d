"""From a system's settings to its transmitter model. Importing this loads Numba."""

import math

import numpy as np

from epfd.emission.custom import Custom
from epfd.emission.elevation import Mask
from epfd.emission.emitter import Emitter
from epfd.emission.fixed import FixedBeams
from epfd.emission.isotropic import Isotropic
from epfd.emission.steered import SteeredBeams, Traffic
from epfd.kernels.layout import HIGHEST, LONGEST, RANDOM, Rules
from epfd.orbits.elements import Elements
from epfd.orbits.flights import Fleet
from epfd.orbits.site import Site
from epfd.study import emission as models
from epfd.study.attachments import Tables
from epfd.study.system import SystemSettings


def make_emitter(system: SystemSettings, tables: Tables, fleet: Fleet, site: Site) -> Emitter:
    """The model at a level of 0 dB."""
    match emission := system.emission:
        case models.IsotropicSettings():
            return Isotropic()
        case models.MaskSettings():
            return Mask(emission.table(tables))
        case models.ScriptSettings():
            return Custom(emission.load(tables), emission.resolution_s)
        case models.NadirSettings():
            aims_deg = np.array([(beam.tilt_deg, beam.azimuth_deg) for beam in emission.beams])
            return FixedBeams(emission.pattern.antenna(tables), *aims_deg.T)
        case models.BeamsSettings():
            assert isinstance(fleet, Elements)
            avoidance = system.avoidance
            rules = Rules(
                emission.beams_per_satellite,
                emission.satellites_per_cell,
                math.radians(emission.min_service_elevation_deg),
                {"random": RANDOM, "highest": HIGHEST, "longest": LONGEST}[emission.choice],
                math.radians(avoidance.gso_arc_deg),
            )
            traffic = Traffic(
                emission.dwell_s,
                emission.load_factor,
                emission.pfd_dbw_m2 is not None,
                avoidance.quiet_radius_km,
                avoidance.near_radius_km,
            )
            pattern = emission.pattern.antenna(tables)
            return SteeredBeams(pattern, site, emission.layout(fleet), rules, traffic)
