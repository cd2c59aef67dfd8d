"""Kinds of zone that do not forbid a flight, as the files of different publishers name them."""

from __future__ import annotations

import re

# Flight information regions and their like, which only say whom to call.
INFORMATION_TYPES = ("FIR", "UIR", "FIS", "ACCSEC")

_UNRESTRICTED = re.compile(r"NO[\W_]*RESTRICTIONS?|UNRESTRICTED|NOT[\W_]*RESTRICTED", re.I)
_ADVISORY_CODES = {
    "F": "class F",
    "G": "class G",
    "TRZ": "transponder recommended",
    "SIV": "flight information",
    **dict.fromkeys(("TIZ", "TIA", "FIZ"), "traffic information"),
    **dict.fromkeys(("ALERT", "WARNING", "MOA", "ADVISORY"), "warning area"),
    **dict.fromkeys(("W", "GSEC", "GLIDING", "SPORT", "ASRA"), "air sports"),
    **dict.fromkeys(("VFRSEC", "VFRR"), "VFR sector or route"),
}
_ADVISORY_WORDS = {
    "RMZ": re.compile(r"(?<![A-Z])(RMZ|RADIO[\W_]MANDATORY)", re.I),
    "TMZ": re.compile(r"(?<![A-Z])(TMZ|TRANSPONDER[\W_]MANDATORY|MODE[\W_]C\b)", re.I),
    "exemption": re.compile(r"(?<![A-Z])(?<!NO.)(?<!NO[NT].)(?<!TAX.)EXEMPT", re.I),
}


def is_unrestricted(kind: str) -> bool:
    return bool(_UNRESTRICTED.fullmatch(kind))


def advisory_code(kind: str) -> str:
    """What to call a kind that asks for care or equipment, or that exempts. Empty for others."""
    return _ADVISORY_CODES.get(kind.upper()) or advisory_words(kind)


def advisory_words(text: str) -> str:
    """Likewise for a name, in which older files give the kind."""
    return next((label for label, words in _ADVISORY_WORDS.items() if words.search(text)), "")
