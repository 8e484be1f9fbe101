"""Pulsating heat pipes at three levels: design rules, a lumped component and moving plugs."""

from acausal_library.heatpipes.load_search import Capacity
from acausal_library.heatpipes.pulsating.casings import Casing, compatible
from acausal_library.heatpipes.pulsating.geometry import Geometry
from acausal_library.heatpipes.pulsating.heat_transfer import pulsating_heat_transfer
from acausal_library.heatpipes.pulsating.largest_load import capacity
from acausal_library.heatpipes.pulsating.limits import Limits
from acausal_library.heatpipes.pulsating.lumped import PulsatingHeatPipe
from acausal_library.heatpipes.pulsating.motion import Pulsation, plot_plugs, pulsation
from acausal_library.heatpipes.pulsating.operating_map import operating_limits, plot_limits
from acausal_library.heatpipes.pulsating.rules import (
    bond_number,
    bore_window,
    check_design,
    critical_film_thickness,
    figure_of_merit,
    maximum_heat,
    penetration_speed,
    startup_superheat,
    total_resistance,
    wall_shear,
)
from acausal_library.heatpipes.pulsating.screening import Candidate, plot_merit, screen_fluids
from acausal_library.heatpipes.pulsating.slug import SlugHeatPipe

__all__ = [
    "Candidate",
    "Capacity",
    "Casing",
    "Geometry",
    "Limits",
    "PulsatingHeatPipe",
    "Pulsation",
    "SlugHeatPipe",
    "bond_number",
    "bore_window",
    "capacity",
    "check_design",
    "compatible",
    "critical_film_thickness",
    "figure_of_merit",
    "maximum_heat",
    "operating_limits",
    "penetration_speed",
    "plot_limits",
    "plot_merit",
    "plot_plugs",
    "pulsating_heat_transfer",
    "pulsation",
    "screen_fluids",
    "startup_superheat",
    "total_resistance",
    "wall_shear",
]
