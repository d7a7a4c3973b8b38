"""What a word in a config means: `1e-4` and `0.5%` are numbers, and `no` or `1:30` are not."""

import math
import re
from decimal import Decimal

from soccp_cli.base.errors import OptionError

_WORDS = {
    "": None, "~": None, "null": None, "true": True, "false": False,
    ".inf": math.inf, "+.inf": math.inf, "-.inf": -math.inf, ".nan": math.nan,
}  # fmt: skip
_DIGITS = r"[0-9]+(?:_[0-9]{3})*"
_INTEGER = re.compile(rf"[-+]?{_DIGITS}")
_DECIMAL = re.compile(rf"([-+]?(?:{_DIGITS}(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]{{1,4}})?)( ?%)?")
_WITH_COMMA = re.compile(r"[-+]?[0-9][0-9.]*(?:,[0-9]+)+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)? ?%?")
_LONGEST_NUMBER = 100


def read_scalar(word: str, quoted: bool) -> object:
    """The value of a word. In quotes it is text, unless it is a percentage."""
    lower = word.lower().replace("−", "-")
    if len(word) > _LONGEST_NUMBER or (quoted and not lower.endswith("%")):
        return word
    if lower in _WORDS:
        return _WORDS[lower]
    if _INTEGER.fullmatch(lower):
        return int(lower)
    if match := _DECIMAL.fullmatch(lower.replace("d", "e")):
        # Dividing in decimal makes 0.7% the very same float as 0.007.
        return float(Decimal(match[1]) / (100 if match[2] else 1))
    if _WITH_COMMA.fullmatch(lower):
        raise comma_error(word)
    return word


def comma_error(word: str) -> OptionError:
    """The refusal of a number with a comma in it, with each thing that it may have meant."""
    meanings = []
    if word.count(",") == 1 and "." not in word:
        meanings.append(f"{word.replace(',', '.')} for a decimal")
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", word):
        meanings.append(f"{word.replace(',', '')} for thousands")
    meanings.append(f"[{word.replace(',', ', ')}] for a list")
    return OptionError((), f"has a comma in the number {word}; write {', or '.join(meanings)}")


def split_number(source: str) -> str | None:
    """In the source of a `[...]` list, a number that its decimal comma would have cut in two.

    `[1,10,100]` is a list of three, but `[0,5]` and `[1,5, 2,5]` are not what they seem.
    """
    items = source.strip("[] \n")
    if re.search(r"[\[{'\"#]", items):
        return None
    spaced = re.search(r",\s", items)
    for match in re.finditer(r"(?<![\w.+-])-?(\d+),(\d+)(?![\d.])(e[-+]?\d+)?( ?%)?", items, re.I):
        alone = match[0] == items and (match[1] == "0" or match[3] or match[4])
        if spaced or alone or (match[2].startswith("0") and len(match[2]) > 1):
            return match[0]
    return None
