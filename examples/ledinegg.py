"""A cold plate's pressure drop against its flow, and the orifice that makes it rise throughout."""

import numpy as np

from acausal_library.exchangers import ColdPlate
from acausal_library.fluid import demand_curve

PLATE = {"count": 40, "width": "0.6 mm", "height": "1.5 mm", "length": "80 mm", "cells": 12}
FLOWS = np.geomspace(0.007, 0.06, 30)


def main():
    curves = {}
    for name, orifice in {"bare": {}, "orifice": {"orifice": "3 mm"}}.items():
        plate = ColdPlate(fluid="R1233zd(E)", load="1 kW", **PLATE, **orifice)
        curve = curves[name] = demand_curve(plate, FLOWS, p="2.5 bar", T="15 degC")
        curve.plot(f"out/ledinegg_{name}.png")
        span = curve.ledinegg_range
        found = f"from {1e3 * span[0]:.1f} to {1e3 * span[1]:.1f} g/s" if span else "nowhere"
        print(f"{name}: the drop falls {found}. Saved out/ledinegg_{name}.png")
    return curves


if __name__ == "__main__":
    main()
