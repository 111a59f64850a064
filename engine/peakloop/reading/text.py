"""From a file's bytes to text with Unix line ends, whatever saved it."""

import codecs
import re
from pathlib import Path

from peakloop.core.errors import ScenarioError

MAX_FILE_BYTES = 16 * 2**20
MAX_UNPACKED_BYTES = 32 * 2**20

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive. Save the sheet as CSV, or unpack the archive",
    b"\xd0\xcf\x11\xe0": "an old or locked Excel workbook. Save it as .xlsx with no password",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"MATLAB 5.0 MAT": "a MATLAB file. Import it as a plant",
    b"MATLAB 7.3 MAT": "a MATLAB file. Import it as a plant",
    b"TDSm": "a TDMS file. Export it as .lvm, .xlsx or CSV",
}
# Western words seldom hold three accented letters in a row; other scripts misread as Western do.
_NOT_WESTERN = re.compile(
    r"(?=.{0,2}[\udc80-\udcff])[^\x00-\x7f\udca0]{3}|[\udc81\udc8d\udc8f\udc90\udc9d]"
)
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise ScenarioError.at(
            "", f"The file is larger than {MAX_FILE_BYTES >> 20} MB. Cut it down."
        )


def file_bytes(path: Path) -> bytes:
    if "\0" in str(path):
        raise ScenarioError.at("", "Cannot read a file whose name holds a NUL. Check the path.")
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        message = f"Cannot read {str(path)[:300]!r}: {error.strerror}. Check the path."
        raise ScenarioError.at("", message) from None
    check_size(len(data))
    return data


def decode(data: bytes | str, *, words_matter: bool = True) -> str:
    """Read UTF-8, UTF-16, UTF-32 or a Windows code page.

    A code page is not marked in the file, so it is taken as Western (1252). When the words will be
    kept, a file that plainly uses another one is refused.
    """
    check_size(len(data))
    text = data if isinstance(data, str) else _decode_bytes(data, words_matter)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise ScenarioError.at("", "This is not a text file. Save it as UTF-8 text.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode_bytes(data: bytes, words_matter: bool) -> str:
    for signature, description in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise ScenarioError.at("", f"This file is {description}.")
    if encoding := _marked_encoding(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            raise ScenarioError.at(
                "",
                f"The file starts as {encoding.upper()} but breaks off or changes encoding at "
                f"byte {error.start}. Save it again as UTF-8.",
            ) from None
    # Byte by byte, so that one stray character does not garble an otherwise UTF-8 file.
    text = data.decode("utf-8", errors="surrogateescape")
    if words_matter and not data.isascii() and (strange := _NOT_WESTERN.search(text)):
        line = text.count("\n", 0, strange.start()) + 1
        raise ScenarioError.at(
            "",
            f"Line {line} is neither UTF-8 nor Western Windows text, and the file does not say "
            "which code page it uses. Save it as UTF-8.",
        )
    return text if text.isascii() else text.translate(_WESTERN)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 > min(even, odd) * 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
