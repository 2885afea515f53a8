"""One value, read as the type that its key takes. So `no` can be a name, and 010 is ten."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time
from difflib import get_close_matches
from typing import Any, Literal, get_args, get_origin

_TRUTHS = dict.fromkeys(("true", "yes", "on", "y", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "n", "0"), False
)
_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?\d{1,3}(?:[ _'’]\d{3})+(?:[.,]\d+)?")
_OPEN_COMMA = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[Tt ]+(\d\d?)(:.*))?")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff]")


def read_scalar(text: str, is_quoted: bool, types: Sequence[Any]) -> Any:
    """Raises a ValueError that ends with the remedy."""
    if _CONTROL.search(text):
        raise ValueError("it holds a character that is no text; use single quotes around a \\")
    if str in types:
        is_count = int in types and not is_quoted and re.fullmatch(r"0|-?[1-9][0-9]{0,8}", text)
        return int(text) if is_count else text
    text = text.strip()
    choices = [choice for kind in types if get_origin(kind) is Literal for choice in get_args(kind)]
    for choice in choices:
        if str(choice).casefold() == text.casefold():
            return choice
    if bool in types:
        if text.lower() not in _TRUTHS:
            raise ValueError(f"{shown(text)} is neither true nor false; give one of the two")
        return _TRUTHS[text.lower()]
    if date in types or datetime in types:
        return _moment(text, datetime in types)
    if time in types:
        return text
    if choices and float not in types and int not in types:
        near = nearest(text, list(map(str, choices)))
        raise ValueError(
            f"{shown(text)} is not known; {f'did you mean {near}? U' if near else 'u'}se one of "
            + ", ".join(map(str, choices))
        )
    return _number(text)


def nearest(word: str, known: Sequence[str]) -> str | None:
    """The known word that a slip, another letter case or a forgotten unit may have come from."""
    word = re.sub(r"[ -]", "_", word[:100].lower())
    by_spelling = {name.lower().replace("-", "_"): name for name in known}
    stem = word.rpartition("_")[0] or word
    near = (
        get_close_matches(word, by_spelling, 1, 0.8)
        or [name for start in (word, stem) for name in by_spelling if name.startswith(f"{start}_")]
        or get_close_matches(word, by_spelling, 1)
    )
    return by_spelling[near[0]] if near else None


def shown(text: str) -> str:
    return repr(text if len(text) <= 60 else f"{text[:60]}…")


def _number(written: str) -> int | float:
    text = written.replace("−", "-").replace("–", "-")
    if _OPEN_COMMA.fullmatch(text):
        raise ValueError(
            f"the comma in {text} may be a decimal mark or may group thousands; write "
            f"{text.replace(',', '.')} or {text.replace(',', '')}"
        )
    if _GROUPED.fullmatch(text):
        text = re.sub(r"[ _'’]", "", text)
    if _NUMBER.fullmatch(text) and math.isfinite(value := float(text.replace(",", "."))):
        return int(text) if text.lstrip("+-").isdigit() and len(text) < 40 else value
    if _NUMBER.fullmatch(text) or text.lower().lstrip("+-.") in ("nan", "inf", "infinity"):
        raise ValueError(f"{shown(written)} is not a finite number; give one, or delete the key")
    if re.fullmatch(rf"{_NUMBER.pattern} *(?:[^\W\d]|[%°€$£])[^\s;]*", text):
        raise ValueError(
            f"{shown(written)} is no plain number; leave out the unit, and give it in the one "
            "that the key names, or as a fraction where it names none"
        )
    raise ValueError(f"{shown(written)} is no number; write it as 1234.5 or 1.2e-6")


def _moment(text: str, with_time: bool) -> date:
    if parts := _DATE.fullmatch(text):
        with suppress(ValueError):
            day = date(int(parts[1]), int(parts[2]), int(parts[3]))
            clock = f"{parts[4]:0>2}{parts[5].replace(' ', '')}" if parts[4] else "00:00"
            moment = datetime.combine(day, time.fromisoformat(clock.replace("UTC", "Z")))
            if 1800 <= day.year <= 2200 and (with_time or moment.time() == time()):
                return moment if with_time else day
    example = "2025-03-01 or 2025-03-01 14:30" if with_time else "2025-03-01"
    raise ValueError(f"{shown(text)} is no date; write year, month and day, as in {example}")
