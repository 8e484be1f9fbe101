"""Solve the backplane heat pipe from its charge alone, then simulate its start-up."""

import warnings

from acausal import ModelWarning
from acausal_library.rigs.backplane import backplane

PICTURE = "out/backplane.png"
ROWS = [
    ("heat from the air", "Q_air", "kW"),
    ("  of it latent", "Q_latent", "kW"),
    ("heat to the water", "Q_water", "kW"),
    ("outlet air", "T_air_out", "degC"),
    ("outlet water", "T_water_out", "degC"),
    ("refrigerant flow", "m_flow", "g/s"),
    ("refrigerant held", "inventory", "kg"),
]


def main():
    model = backplane().compile()
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        point = model.steady()
        run = model.simulate(120)
    print(f"{'Backplane heat pipe':<20}{'steady':>10}{'120 s after start-up':>24}")
    for label, name, unit in ROWS:
        steady, late = point.to(name, unit), run.final.to(name, unit)
        print(f"{label:<20}{steady:>10.3f}{late:>24.3f} {unit.replace('deg', '°')}")
    for warning in (*point.warnings, *run.warnings):
        print(f"Warning: {warning}")
    run.plot("Q_air", "Q_water", "T_air_out", "T_water_out", "m_flow", path=PICTURE)
    print(f"Saved {PICTURE}")


if __name__ == "__main__":
    main()
