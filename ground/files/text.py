"""The one place where a user's file becomes text."""

import codecs
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from ground.problems import InputError, Problem

# The UTF-32 marks come first, since the little-endian one begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_DOS_END_OF_FILE = "\x1a"


def read_text(path: Path, *, max_bytes: int) -> str:
    """The decoded text of a file or pipe of at most `max_bytes`."""

    def refusal(message: str) -> InputError:
        return InputError(Problem(message, file=str(path)))

    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise refusal("this is a folder. Name a file in it.")
        if not (stat.S_ISREG(mode) or stat.S_ISFIFO(mode)):
            raise refusal("this is a device, not a file. Name a text file.")
        with path.open("rb") as stream:
            data = stream.read(max_bytes + 1)
    except InputError:
        raise
    except FileNotFoundError:
        raise refusal("there is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise refusal(f"cannot be read ({error.strerror}). Check the path and its permissions.") from None
    except ValueError:
        raise refusal("this is not a possible file name. Retype it.") from None
    if len(data) > max_bytes:
        raise refusal(f"is larger than the limit of {max_bytes / 1e6:.3g} MB. Keep only the part that you need.")
    return decode(data, str(path))


def decode(data: bytes, name: str) -> str:
    """Text with Unix line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252. Errors call the file `name`."""
    with suppress(UnicodeDecodeError):
        # Files joined end to end have a byte-order mark at each joint.
        text = _characters(data).replace("\ufeff", "").rstrip(_DOS_END_OF_FILE)
        if not _CONTROL_CHARACTER.search(text):
            return text.replace("\r\n", "\n").replace("\r", "\n")
    if data.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise InputError(Problem("is an archive or a workbook. Unpack it, or save it as plain text.", file=name))
    raise InputError(Problem("is binary or damaged, not text. Save it as plain text in UTF-8.", file=name))


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line that is neither blank nor a # comment, trimmed, with its number."""
    for number, match in enumerate(re.finditer(r"(?m)^.*", text), start=1):
        line = match[0].strip()
        if line and not line.startswith("#"):
            yield number, line


def fault(message: object, line: int | None = None, key: str = "") -> InputError:
    """An error in the file that is being read, which `blaming` names."""
    return InputError(Problem(str(message), key=key, line=line))


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Name the file in every InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(replace(problem, file=str(path)) for problem in error.problems) from None


def _characters(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # In UTF-16, every ASCII character has a zero high byte.
    start = data[:4096]
    for high_bytes, encoding in ((start[1::2], "utf-16-le"), (start[0::2], "utf-16-be")):
        if high_bytes.count(0) > len(start) / 4:
            return data.decode(encoding)
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    if declared := re.match(rb"\s*<\?xml[^>]* encoding=.(?!(?i:utf))([\w-]+)", start):
        with suppress(UnicodeError, LookupError):
            return data.decode(declared[1].decode())
    # Byte by byte, since a file that two editors have saved may hold UTF-8 as well.
    return data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)
