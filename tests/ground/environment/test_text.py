import codecs
import gzip
from pathlib import Path

import pytest

from ground.files.text import decode, read_text
from ground.problems import InputError

TEXT = 'name = "Größe"\nnoise = "5 µrad, 3°, 2 kg·m²"\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_every_encoding_and_line_end_gives_the_same_text(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding), "a") == TEXT


def test_mixed_and_declared_encodings():
    assert decode(TEXT.encode("utf-8-sig") + TEXT.encode("cp1252"), "a") == 2 * TEXT
    xml = '<?xml version="1.0" encoding="windows-1251"?><a>Метеор</a>'
    assert decode(xml.encode("cp1251"), "a") == xml


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (bytes(range(256)), "binary"),
        (bytes(100), "binary"),
        (codecs.BOM_UTF16_LE + b"a", "damaged"),
        (gzip.compress(b"text"), "archive"),
    ],
)
def test_what_is_not_text_is_refused(data, cause):
    with pytest.raises(InputError, match=f"a.tle: .*{cause}"):
        decode(data, "a.tle")


def test_the_size_limit_is_inclusive_and_accents_in_paths_work(tmp_path):
    path = tmp_path / "mon été.txt"
    path.write_text("12345")
    assert read_text(path, max_bytes=5) == "12345"
    with pytest.raises(InputError, match="larger than the limit"):
        read_text(path, max_bytes=4)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("absent", "no such file"), (".", "folder"), ("/dev/zero", "device"), ("a\0", "name"), ("a" * 999, "be read")],
)
def test_what_is_not_a_file_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / Path(name), max_bytes=100)
