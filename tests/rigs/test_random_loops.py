"""A sample of the benchmark's seeded loops."""

import pytest
from random_loops import draw, solve, start_up


@pytest.mark.parametrize("seed", range(16))
def test_a_sound_loop_solves_with_no_guesses(seed):
    loop = draw(seed)
    point = solve(loop)
    assert point["Q_out"] == pytest.approx(loop.load, rel=1e-6)
    assert point["inventory"] == pytest.approx(point["mass"], rel=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_a_sound_loop_starts_from_rest(seed):
    run = start_up(draw(seed))
    assert run.time[-1] == 300
    assert run.final["branch0.cell[5].heat.T"] > draw(seed).values["T_sink"]
