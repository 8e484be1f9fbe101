import csv
import json
import math
from pathlib import Path

import pytest
from pytest import approx


def heated(time, load=50, tau=400):
    return 293.15 + load / 5 * (1 - math.exp(-time / tau))


def test_steady_json_is_flat_si_and_free_of_the_models_own_printing(acausal):
    outcome = acausal("steady BENCH --set 'T_air=30 degC' --set load=0.1kW --json")
    point = outcome.json
    assert point["T"] == point["block.T"] == approx(323.15)
    assert point["air.port.Q_flow"] == approx(100)
    assert all(isinstance(value, float) for value in point.values())
    assert outcome.err == "built\n"


def test_steady_table_is_in_celsius(acausal):
    lines = acausal("steady BENCH").out.splitlines()
    assert lines[1].split()[:3] == ["T", "30", "°C"]


def test_design_mode(acausal):
    point = acausal("steady BENCH --fix 'T=45 degC' --free G=0.1:10 --json").json
    assert point["G"] == approx(2)
    assert "--free" in acausal("steady BENCH --fix T=300").error()


def test_simulate_starts_from_rest(acausal):
    run = acausal("simulate BENCH --time '10 min' --rtol 1e-8 --json").json
    assert (run["time"][0], run["time"][-1]) == (0, 600)
    assert run["T"] == approx([heated(time) for time in run["time"]], abs=1e-4)
    assert {len(series) for series in run.values()} == {len(run["time"])}
    assert "air.port.Q_flow" in run


@pytest.mark.parametrize(
    ("start", "first"), [("steady", 303.15), ("rest", 293.15), ("'block.T=50 degC'", 323.15)]
)
def test_simulate_starts_as_told(acausal, start, first):
    assert acausal(f"simulate BENCH --time 1 --start {start} --json").json["T"][0] == approx(first)


def test_options_interval_and_show(acausal):
    run = acausal(
        "simulate BENCH --time 250 --interval 100 --option blocks=2 --show T --rtol 1e-8 --json"
    ).json
    assert run == {
        "time": [0, 100, 200, 250],
        "T": approx([heated(t, tau=800) for t in run["time"]]),
    }


def test_a_large_run_is_thinned_but_keeps_its_grid(acausal, monkeypatch):
    whole = acausal("simulate BENCH --time 200 --rtol 1e-10 --json").json
    monkeypatch.setattr("acausal.cli.solving._MOST_NUMBERS", 10)
    monkeypatch.setattr("acausal.cli.solving._FEWEST_STEPS_KEPT", 3)
    thinned = acausal("simulate BENCH --time 200 --rtol 1e-10 --json").json
    assert set(range(201)) <= set(thinned["time"]) < set(whole["time"])


def test_inputs_from_a_european_log(acausal):
    text = "Zeit [min];Heizung [kW];Luft\n0;0;20,0\n1;0,1;20,0\n5;0,1;20,0\n"
    Path("log.csv").write_text(text, encoding="utf-16")
    command = (
        "simulate BENCH --inputs log.csv --hold --time-column Zeit --column Heizung=load "
        "--column Luft=T_air --json"
    )
    assert "--unit" in acausal(command).error()
    run = acausal(f"{command} --unit Luft=degC").json
    assert run["time"][-1] == 300
    assert run["T"][-1] == approx(heated(240, load=100), abs=1e-3)
    assert acausal(f"{command} --unit Luft=degC --set heater.Q=0").json["T"][-1] == approx(293.15)
    assert "'load'" in acausal(command.replace("=load", "=laod")).error()


def test_set_overrides_a_file_of_values_under_another_name(acausal):
    Path("v.toml").write_text('load = "0.2 kW"\nG = 10\n')
    assert acausal("steady BENCH --values v.toml --json").json["T"] == approx(313.15)
    assert acausal("steady BENCH --values v.toml --set air.G=4 --json").json["T"] == approx(343.15)


def test_files(acausal):
    outcome = acausal(
        "simulate BENCH --time 400 --out new/run.csv --plot new/run.png --report r.html"
    )
    assert outcome.status == 0
    rows = list(csv.DictReader(Path("new/run.csv").read_text().splitlines()))
    assert float(rows[-1]["time [s]"]) == 400
    assert float(rows[-1]["T [K]"]) == approx(heated(400), abs=1e-3)
    assert Path("new/run.png").read_bytes().startswith(b"\x89PNG")
    assert "Over time" in Path("r.html").read_text()
    assert sorted(path.name for path in Path("new").iterdir()) == ["run.csv", "run.png"]

    assert acausal("steady BENCH --out point.json --plot point.svg").status == 0
    assert json.loads(Path("point.json").read_text())["T"] == approx(303.15)
    assert "<svg" in Path("point.svg").read_text()


def test_check_counts(acausal):
    counts = acausal("check BENCH --json").json
    assert (counts["components"], counts["states"], counts["circuits"]) == (3, 1, 0)
    assert counts["largest_block"] == 1
    assert counts["triangular_blocks"] == counts["unknowns"]


def test_check_names_a_differentiated_equation(acausal):
    Path("pendulum.py").write_text(
        "from acausal import Eq, System, Variable, der\n"
        "def pendulum():\n"
        "    s = System()\n"
        "    x, y, u, v, F = (s.add(n, Variable(start=0.7)) for n in 'xyuvF')\n"
        "    s.equation(Eq(der(x), u), Eq(der(y), v), Eq(der(u), -F * x))\n"
        "    s.equation(Eq(der(v), -F * y - 9.8), Eq(x**2 + y**2, 1, 'rod'))\n"
        "    return s\n"
    )
    out = acausal("check pendulum.py:pendulum").out
    assert "Differentiated twice: System: 'rod'" in out
    assert ["states", "2"] in [line.split() for line in out.splitlines()]


def test_backplane_by_its_name(acausal):
    given = "backplane --option cells=3 --set charge=1.2"
    point = acausal(f"steady {given} --fluid R22 --json").json
    assert point["Q_air"] == approx(point["Q_water"], rel=1e-6)
    assert point["inventory"] == approx(1.2, rel=1e-8)
    assert point["riser.cell[0].p"] > 7e5  # R134a would be near 5.5 bar
    assert "charge 1.2 kg" in acausal(f"check {given} --fluid R22").out


def test_a_run_ends_at_a_goal_on_its_own_clock(acausal):
    line = 'simulate BENCH --time 1000 --until "T=25 degC" --start-time 100 --max-step 20'
    run = acausal(f"{line} --json").json
    assert (run["time"][0], run["T"][-1]) == (100, approx(298.15))
    assert run["time"][-1] == approx(100 + 400 * math.log(2), abs=0.5)
    assert "until T reached 25 degC" in acausal(line).out


def test_a_run_that_meets_a_limit_keeps_its_data(acausal):
    limit = "    system.equation(Assert(block.T < 298.15, 'too hot.'))\n    return system"
    text = Path("bench.py").read_text().replace("    return system", limit)
    Path("bench.py").write_text(text.replace("import System", "import Assert, System"))
    status, out, err = acausal("simulate BENCH --time 1000 --out run.json --report run.html")
    assert (status, "until it failed" in out, "too hot" in err) == (1, True, True)
    assert json.loads(Path("run.json").read_text())["T"][-1] == approx(298.15)
    assert "The run failed at its end" in Path("run.html").read_text(encoding="utf-8")
