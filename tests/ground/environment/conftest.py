import warnings
from pathlib import Path

import pytest
from hypothesis import strategies as st

from ground.problems import InputError, InputWarning

REFERENCE = Path(__file__).resolve().parents[4] / "shared" / "reference"


@pytest.fixture(scope="session")
def reference():
    if not REFERENCE.is_dir():
        pytest.skip("the outside reference data in ../shared/reference is absent")
    return REFERENCE


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    """Writes text to a file whose name says nothing of its format."""
    path = tmp_path_factory.mktemp("files") / "mon fichier é.txt"

    def write(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return path

    return write


@pytest.fixture(scope="session")
def read_damaged(save):
    """Splices junk into a sample and reads it: the result, or None after an error that names the file."""

    pieces = [*' \n\t,;."=<>[]{}-+09eA#', "", "nan", "1e999", "1e300", "9" * 30, "²", "٣", "META_START", "null"]
    junk = st.sampled_from(pieces) | st.text(max_size=3)

    def read(reader, text, data):
        for _ in range(data.draw(st.integers(1, 3))):
            start = data.draw(st.integers(0, len(text)))
            text = text[:start] + data.draw(junk) + text[start + data.draw(st.sampled_from([0, 1, 1, 4, 40, 9999])) :]
        path = save(text)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                warnings.simplefilter("ignore", InputWarning)
                return reader(path)
        except InputError as error:
            assert str(error).startswith(f"{path}:")
            return None

    return read
