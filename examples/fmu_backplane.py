"""Export the backplane as an FMU, run it in FMPy, and compare it with `simulate`."""

import fmpy
import numpy as np
from fmpy.validation import validate_fmu

from acausal import Table
from acausal.studies import export_fmu
from acausal_library.rigs.backplane import backplane

OUTPUTS = ["Q_air", "Q_water", "T_air_out", "m_flow"]


def show(_environment, _instance, _status, _category, message):
    """FMPy keeps one logger for the whole process, and an earlier one may be gone."""
    print(f"The FMU says: {message.decode()}")


def main():
    model = backplane(cells=4).compile()
    dry_air = {"humidity": 0.2}
    path = export_fmu(
        model, "backplane.fmu", inputs=["T_air"], outputs=OUTPUTS, values=dry_air, start="steady"
    )
    problems = validate_fmu(str(path))
    print(f"FMPy's validator finds {len(problems)} problems in {path}.")

    # The importer changes the charge, so the FMU has to find its own steady state to start from.
    times, T_air = [0, 21, 21, 200], [308.15, 308.15, 313.15, 313.15]
    signal = np.rec.fromarrays([np.array(times, dtype=float), T_air], names="time,T_air")
    rows = fmpy.simulate_fmu(
        str(path),
        stop_time=200,
        output_interval=2,
        input=signal,
        start_values={"charge": 1.2},
        logger=show,
    )
    # At the jump itself an FMU shows the outputs before it, and `simulate` those after.
    rows = rows[rows["time"] != 21]
    values = dry_air | {"charge": 1.2, "T_air": Table(times, T_air)}
    run = model.simulate(200, values, start="steady", times=rows["time"], rtol=1e-8)

    gaps = {}
    for name in OUTPUTS:
        gaps[name] = abs(rows[name] - run[name]).max() / np.ptp(run[name])
        print(f"{name}: the FMU is within {100 * gaps[name]:.1g} % of the response to the step.")
    return problems, gaps


if __name__ == "__main__":
    main()
