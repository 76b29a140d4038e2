import numpy as np
import pytest

import ground
import sil

# Long enough for each law to act, and short enough for the sanitizers.
TICKS = 200


@pytest.mark.filterwarnings("ignore::ground.InputWarning")
@pytest.mark.parametrize("name", sil.examples())
def test_each_example_designs_and_flies(name):
    scenario = sil.load(name)
    design = ground.design(scenario)
    assert all(design.certificates[name].passed or mode.allow_unstable for name, mode in scenario.modes.items())
    short = scenario.changed({"duration": TICKS * scenario.period, "log_period": None, "requirements": None})
    result = sil.run(short, table=design)
    commands = np.array([result[column] for column in result.columns if column.startswith("commanded_")])
    assert (result.status, result.metrics["faults_detected"]) == ("ok", 0)
    assert np.isfinite(commands).all()
    assert commands.any()


@pytest.mark.parametrize(("precision", "seed"), [("double", 11), ("single", 12)])
def test_the_mission_passes_its_campaign(precision, seed):
    result = sil.campaign("cubesat-mission", 299, seed=seed, precision=precision)
    assert [(each.verdict, each.probability, each.confidence) for each in result.requirements] == [
        ("pass", 0.99, 0.95)
    ] * 5
