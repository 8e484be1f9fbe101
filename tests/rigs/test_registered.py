"""What holds for every registered rig."""

from importlib.metadata import entry_points

import pytest

RIGS = [each for each in entry_points(group="acausal.models") if each.dist.name == "acausal"]


@pytest.mark.parametrize("rig", RIGS, ids=lambda rig: rig.name)
def test_idas_covers_a_start_from_rest(rig):
    run = rig.load()().compile().simulate(3 if rig.name == "php-slug" else 300)
    assert run.idas_share >= 0.9
