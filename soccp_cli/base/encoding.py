"""Text files, however an editor or a spreadsheet saved them."""

import codecs

from soccp_cli.base.errors import InputError

# The little-endian mark of UTF-32 begins with that of UTF-16, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(data: bytes, name: object = None) -> str:
    """The text, with plain line ends and no byte-order mark.

    Data that are not text raise `InputError`, whose message begins with `name` if there is one.
    """
    subject = "the file" if name is None else f"{name}:"
    encoding = next((code for mark, code in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{subject} is cut short or damaged; save it again as UTF-8") from None
        text = data.decode("cp1252", errors="replace")
    # A power cut can leave zeros at the end of a file, and old Windows tools leave a Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{subject} is not a text file")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
