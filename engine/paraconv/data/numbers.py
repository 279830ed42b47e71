"""Numbers as people type them."""

import math
import re
import unicodedata

from ..errors import InputError

_DASHES = str.maketrans(dict.fromkeys("−–‐‑‒", "-"))
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII)
_LONGEST = 400  # the largest float has 309 digits


def parse_number(text: str) -> float:
    """A finite number with a decimal point or comma, such as 0.04, 0,04, 4e-2 or 4×10^-2."""
    plain = unicodedata.normalize("NFKC", text).translate(_DASHES).strip().lower()
    plain = re.sub(r" ?[×x*·] ?10(\^|(?=-))", "e", plain)
    shown = text.strip()[:40]
    if (
        len(plain) > _LONGEST
        or not _NUMBER.fullmatch(plain)
        or not math.isfinite(float(plain.replace(",", ".")))
    ):
        raise InputError(
            f"“{shown}” is not a number. Write it as 0.04, 0,04 or 4e-2, without thousands separators."
        )
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", plain):
        raise InputError(
            f"“{shown}” can be read in two ways. Write {plain.replace(',', '.')} or {plain.replace(',', '')}."
        )
    return float(plain.replace(",", "."))
