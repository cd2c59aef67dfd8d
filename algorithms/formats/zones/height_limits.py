"""Zones whose conditions allow flight up to a height, and so block only above it.

No format has a field for that height, so it is read from the words. Opening a zone by mistake is
worse than closing one: words that could mean anything else leave it as it is, with a warning.
"""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterator

from ...layers.zone_heights import Limit
from .volume import FOOT, Volume, written_limit

_NOT_APPLIED = (
    "The text of these zones names a height, but does not clearly allow flight up to it, so they "
    "block between their own limits. Read their “conditions” and “message”:"
)
# A higher figure without a reference may well count from sea level.
_SURELY_ABOVE_GROUND = 500 * FOOT

_HEIGHT = r"(?:\w*(?:height|hoogte|höhe|hoehe)|altitude?|alt|hauteur|altura|altezza|quota|višin\w)"
_MAX = r"(?:max\w*|máxim\w|massim\w)\.?"
_FLIGHT = r"(?:flight|flying|operating|allowed|permitted|toegestane|erlaubte|de vol|de vuelo)"
_FILLER = r"(?:[\s:=(<≤]|\b(?:of|is|to|a|the|van|von|de|di|à|up|here|limited|restricted)\b)*"
_FIGURE = (
    r"(?P<number>\d+(?:[.,]\d+)?)\s*(?P<unit>m\b(?!/)|met(?:er|re|ro|ri)[sn]?\b|ft\b|feet\b|['’′])"
)
_SEA = r"a?msl|asl|nap|qnh|above (?:mean )?sea"
_GROUND = r"agl|a?sfc|gnd|above (?:the )?(?:ground|surface)"
_REFERENCE = rf"\.?\s*\(?(?:(?P<sea>{_SEA})\b|(?P<ground>{_GROUND})\b)?"
# Not a distance from something.
_QUANTITY = rf"{_FIGURE}(?!\s*(?:from|of|away|van|von|distance|radius|horizontal)\b){_REFERENCE}"
_ALLOWED = r"(?:allowed|permitted|toegestaan|erlaubt|autorisés?|permitidos?|consentit\w|dovoljeno)"
_UP_TO = r"(?:up to|below|under|tot|bis(?: zu)?|jusqu.à|hasta|fino a|do)"
_ABOVE = r"(?:above|higher than|boven|hoger dan|über|oberhalb|au-dessus de|por encima de)"
_NOT = r"(?:not|n['’]t|never|niet|nooit|nicht|nie|non|pas|\bn[oi])"
_BAN = (
    r"(?:prohib\w*|forbid\w*|banned|\bno (?:uas |drone )?(?:fl[iy]\w*|drones?|uas|operations?)|"
    rf"{_NOT} (?:\w+ ){{0,2}}?(?:{_ALLOWED}|fly)|verbo[dt]\w*|interdi\w*|vietat\w|"
    r"prepoved\w*|req\w* (?:\w+ ){0,2}(?:authori|permi|approv)\w*|"
    r"(?:authori|permi|approv)\w* (?:\w+ ){0,3}(?:required|needed)|"
    r"with (?:\w+ ){0,2}(?:authori[sz]ation|permission|approval)|toestemming|genehmigung)"
)
_OF = rf"{_FILLER}(?:{_MAX} )?(?:{_HEIGHT}{_FILLER})?"


def _any_of(*patterns: str) -> list[re.Pattern[str]]:
    return [re.compile(pattern, re.I) for pattern in patterns]


_BANS_ABOVE = _any_of(
    rf"{_BAN} (?:\w+ ){{0,2}}{_ABOVE}{_OF}{_QUANTITY}",
    rf"\b{_ABOVE}{_OF}{_QUANTITY}[\s,)]*(?:\w+ ){{0,2}}?{_BAN}",
)
_PERMISSIONS = _any_of(
    rf"\b{_ALLOWED} (?:only )?{_UP_TO}{_OF}{_QUANTITY}",
    rf"\b{_UP_TO}{_OF}{_QUANTITY}[\s)]*(?:{_HEIGHT} )?(?:is |are )?{_ALLOWED}",
    rf"\b(?:(?:stay|remain|keep) below|(?:not?|niet) (?:higher than|hoger dan)){_OF}{_QUANTITY}",
    rf"\b{_MAX} (?:{_FLIGHT} ){{1,2}}{_HEIGHT}{_FILLER}{_QUANTITY}",
    rf"\b(?:(?:flights?|operations?|drones?|uas) (?:must|shall)|do) not exceed{_OF}{_QUANTITY}",
    rf"\b{_MAX} (?:vlieghoogte|flughöhe){_FILLER}{_QUANTITY}",
    rf"\b{_HEIGHT} ?(?:limit|restrict|beperking|begrenzung|beschränkung)\w*{_OF}{_QUANTITY}",
    rf"\b(?:flights?|operations?) (?:are |is )?(?:limited|restricted) to{_OF}{_QUANTITY}",
)
# Outside a zone's conditions, these may be the zone's own top.
_MAXIMA = _any_of(
    rf"\b{_MAX} ?{_HEIGHT}{_FILLER}{_QUANTITY}",
    rf"\b{_HEIGHT} (?:{_FLIGHT} )?{_MAX}(?: {_FLIGHT})?{_FILLER}{_QUANTITY}",
    rf"\b{_MAX}{_FILLER}{_QUANTITY}(?(ground)|\s*(?:{_HEIGHT}|high|hoog|\)?$))",
)
# ED-269's own grammar: a number in the unit of the zone's limits, or else the zone's top.
_EXPRESSION = re.compile(
    r"\bMAX\w* ?(?:HEIGHT|ALT\w*) ?[=:] ?(YES|\d+(?:\.\d+)?(?= ?(?:/|$)))", re.I
)
# A permission for some drones or pilots only, or the height of something else.
_QUALIFIED = re.compile(
    r"\d\s*(?:k?g|grams?)\b|\b(?:except\w*|only for|members?|model\w*|police|emergency|"
    r"(?:obsta[ck]|hindernis|crane|turbine|building|balloon|kite|laser|firework|winch)\w*|masts?)\b",
    re.I,
)
_BANNED = re.compile(rf"{_BAN}|\bmin\w*\.? ?{_HEIGHT}", re.I)


def with_height_limit(volume: Volume, unit: float = 1.0) -> Volume:
    """The zone from its height limit up, if it has one. ``unit`` is that of its own limits."""
    is_conditional = bool(re.fullmatch(r"CONDITIONAL|.*HEIGHT.*", volume.kind, re.I))
    limits: list[Limit] = []
    is_clear = volume.kind != "USPACE" and not volume.kind.startswith("REQ")
    for text, is_condition in (
        (volume.conditions, True),
        (volume.message, is_conditional),
        (volume.kind, False),
    ):
        for clause in _clauses(text):
            sure = _found(clause, _BANS_ABOVE + _PERMISSIONS)
            maxima = _found(clause, _MAXIMA) or list(_expressed(clause, volume, unit))
            limits += sure or maxima
            for pattern in _BANS_ABOVE:
                clause = pattern.sub("", clause)
            is_qualified = (sure or maxima) and _QUALIFIED.search(clause)
            if _BANNED.search(clause) or is_qualified or (maxima and not sure and not is_condition):
                is_clear = False
    if not limits or not volume.restricts:
        return volume
    lowest = min(limits, key=lambda limit: limit.metres or 0.0)
    if is_clear and {limit.reference for limit in limits} in ({"AGL"}, {"AMSL"}):
        if (volume.lower.above_ground or 0.0) > 0 and lowest.reference == "AGL":
            lowest = min(lowest, volume.lower)
        return dataclasses.replace(
            volume, lower=lowest, upper=Limit(None, "UNL"), limits_height=True
        )
    return volume if lowest == volume.lower else dataclasses.replace(volume, doubt=_NOT_APPLIED)


def _clauses(text: str) -> list[str]:
    text = re.sub(r"[^\S\n]+", " ", text.replace("_", " "))
    sentences = re.split(r"[;\n]|(?<!max)(?<!min)(?<!ft)\.(?:\s|$)", text, flags=re.I)
    return [sentence.strip() for sentence in sentences]


def _found(clause: str, patterns: list[re.Pattern[str]]) -> list[Limit]:
    if not re.search(r"\d", clause):
        return []
    return [_limit(match) for pattern in patterns for match in pattern.finditer(clause)]


def _limit(match: re.Match[str]) -> Limit:
    reference = "AMSL" if match["sea"] else "AGL"
    limit = written_limit(f"{match['number']} {match['unit'][0]} {reference}", assume=False)
    is_stated = match["sea"] or match["ground"]
    return limit if is_stated or (limit.metres or 0.0) <= _SURELY_ABOVE_GROUND else Limit()


def _expressed(clause: str, volume: Volume, unit: float) -> Iterator[Limit]:
    for value in _EXPRESSION.findall(clause):
        if value.upper() == "YES":
            yield volume.upper if volume.upper.metres is not None else Limit()
        else:
            metres = float(value) * unit
            yield Limit(metres, "AGL") if metres <= _SURELY_ABOVE_GROUND else Limit()
