"""Hua et al., ChinaXiv 201703.00470: stratified boiling of water in a level tube."""

from acausal.studies import Figure
from acausal_library.rigs.loop_hua import loop_hua

_MEASURED = 2355.0


def figures() -> list[Figure]:
    """The jacket is set for the published pressure, as the rig's water flow was."""
    point = loop_hua().compile().steady()
    htc, is_near = point["htc"], abs(point["htc"] / _MEASURED - 1) <= 0.35
    return [
        Figure("Pressure", 150.0, point.to("p", "kPa"), "kPa", fitted=True, note="sets the jacket"),
        Figure("Mean boiling coefficient", _MEASURED, htc, "W/(m² K)", target="35 %", met=is_near),
    ]
