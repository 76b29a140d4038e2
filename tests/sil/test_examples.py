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
