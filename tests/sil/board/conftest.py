from functools import cache

import pytest
from boards import CROSS_TOOLS, need, shortened

import sil
from fsw.names import LAWS
from ground.export.sources import c_files
from sil.board.bundle import export
from sil.board.emulator import build_firmware


@pytest.fixture(scope="session")
def mission():
    return sil.load("cubesat-mission")


@pytest.fixture(scope="session")
def hold():
    """Two seconds of a slew on wheels, with every step logged."""
    return shortened(sil.load("wheel-hold", {"log_period": "0.1 s"}), 20)


@pytest.fixture(scope="session")
def mission_bundle(mission, tmp_path_factory):
    """The folder, by precision. Tests add nothing to it outside build/."""
    return cache(lambda precision: export(mission, tmp_path_factory.mktemp(precision), precision=precision).folder)


@pytest.fixture(scope="session")
def firmware(tmp_path_factory):
    """With every law, by target and precision."""
    need(*CROSS_TOOLS)
    return cache(
        lambda target, precision: build_firmware(
            c_files(precision, LAWS, None), target, tmp_path_factory.mktemp(target)
        )
    )
