import casadi
import numpy as np
import pytest

from acausal import Component, Eq, ModelWarning, System, Variable, der, time

QUIET = {"print_time": False}, {"print_level": 0, "sb": "yes"}


@pytest.fixture(scope="module")
def exported(door, door_point):
    return door.to_casadi(door_point, ["V_air", "charge"], ["T_air_out", "Q_water"])


def idas(exported, u, times, name):
    options = {"reltol": 1e-10, "abstol": 1e-10}
    run = casadi.integrator("run", "idas", exported.problem, 0, times, options)
    found = run(x0=exported.x0, z0=exported.z0, p=u)
    return exported.output(found["xf"], found["zf"], u).full()[exported.outputs.index(name)]


def test_the_exported_problem_agrees_with_simulate(pendulum):
    times, start = np.linspace(0.2, 3, 15), {"it.x": 0.7}
    run = pendulum.simulate(3, {"it.push": 1}, start=start, rtol=1e-9, times=[0, *times])
    exported = pendulum.to_casadi(run.at(0), "it.push", "it.tension")
    assert idas(exported, 1, times, "it.tension") == pytest.approx(run["it.tension"][1:], rel=1e-6)


def test_time_and_implicit_rates():
    class Odd(Component):
        x = Variable(start=0)
        ramp = Variable()

        def equations(self):
            yield Eq(self.ramp, time)
            yield Eq(der(self.x) ** 3 + der(self.x), self.ramp**3 + self.ramp)

    system = System()
    system.add("it", Odd())
    model = system.compile()
    exported = model.to_casadi(model.simulate(1).at(0), outputs="it.x")
    assert (exported.states, exported.algebraics) == (("it.x", "time"), ("der(it.x)",))
    assert float(exported.step(2)(exported.x0, exported.z0, [])[2]) == pytest.approx(2)


def test_the_steady_state_and_its_derivatives(door, door_point, exported):
    point = door.steady({"V_air": 0.4, "charge": 1.2})
    u = casadi.MX.sym("u", 2)
    y = exported.steady(u=u)["y"]
    found, slopes = casadi.Function("f", [u], [y, casadi.jacobian(y, u)])([0.4, 1.2])
    assert found.full().ravel() == pytest.approx([point[name] for name in exported.outputs])
    expected = door.sensitivity(point, exported.outputs, exported.inputs).matrix
    assert slopes.full() == pytest.approx(expected, rel=1e-5)


def test_the_step_of_a_loop(door, door_point, exported):
    _, _, y = exported.step(2, substeps=4)(exported.x0, exported.z0, [0.55, door_point["charge"]])
    end = door.simulate(2, {"V_air": 0.55}, start=door_point).final
    assert y.full().ravel() == pytest.approx([end[name] for name in exported.outputs], rel=1e-4)


def test_a_steady_design_in_opti(door, door_point, exported):
    opti = casadi.Opti()
    scaled = [opti.variable(len(names)) for names in (exported.states, exported.algebraics, "uu")]
    scales = exported.x_scale, exported.z_scale, exported.u_scale
    x, z, u = (w * scale for w, scale in zip(scaled, scales, strict=True))
    for w, first, scale in zip(
        scaled, (exported.x0, exported.z0, exported.u0), scales, strict=True
    ):
        opti.set_initial(w, first / scale)
    target = door_point["T_air_out"] - 0.5
    opti.subject_to([exported.steady_residual(x, z, u) == 0, u[1] == door_point["charge"]])
    opti.subject_to(exported.output(x, z, u)[0] <= target)
    opti.minimize(-scaled[2][0])
    opti.solver("ipopt", QUIET[0], QUIET[1] | {"hessian_approximation": "limited-memory"})
    expected = door.steady(fix={"T_air_out": target}, free="V_air", start=door_point)["V_air"]
    assert opti.solve().value(u[0]) == pytest.approx(expected, rel=1e-4)


def test_optimal_control_in_opti(block):
    """The least squared heat that gives a rise of 5 K in four samples."""
    exported = block.to_casadi(block.steady({"Q": 0}), "Q", "T")
    step, opti = exported.step(25), casadi.Opti()
    heat, x, z = opti.variable(4), exported.x0, exported.z0
    for k in range(4):
        x, z, y = step(x, z, 100 * heat[k])
    opti.subject_to(y == 298.15)
    opti.minimize(casadi.sumsqr(heat))
    opti.solver("ipopt", *QUIET)
    effect = 10 * (1 - np.exp(-0.25)) * np.exp(-0.25 * np.arange(3, -1, -1))
    assert opti.solve().value(heat) == pytest.approx(5 * effect / (effect @ effect), rel=1e-4)


def test_events_are_not_dropped_silently(ball):
    with pytest.warns(ModelWarning, match="has events"):
        ball.to_casadi(ball.simulate(0.1).final)
