import pytest

import sil
from ground.own_law import named_law
from sil.scenarios.shipped import own_law_files


@pytest.fixture(scope="package")
def shipped():
    """The example's files, by suffix."""
    return {path.suffix: path for path in own_law_files().values()}


@pytest.fixture(scope="package")
def in_c(shipped):
    """The example, compiled only once."""
    return named_law(shipped[".c"])


@pytest.fixture(scope="package")
def short(shipped):
    """It starts within the angle in which the example integrates."""
    near = {"initial.attitude.mrp": [0.004, 0.008, -0.006], "requirements": None}
    dispersions = {"spacecraft.inertia": {"distribution": "normal", "sigma": "5 %"}}
    return sil.load(shipped[".toml"], {"duration": "4 s", "dispersions": dispersions, **near})


@pytest.fixture
def written(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.fixture
def c_law(written):
    """A file in which line 4 is the body of the step."""
    head = "const sk_user_gains *gains, sk_user_state *state, const sk_law_input *input, sk_demand *demand"
    unused = "(void)gains, (void)state, (void)input, (void)demand;"
    return lambda body, before="": written(
        "mine.c", f'#include "own_law.h"\n{before}\nvoid sk_user_step({head}) {{ {unused}\n{body}\n}}'
    )
