"""Which types of call in a dispatch log are structure fires, by their words or their NFIRS code."""

from __future__ import annotations

import re

from quakefire.core.base.table import plain_name
from quakefire.core.base.values import is_blank, plain_words

# Why a type of call was kept or left out.
STRUCTURE_FIRE = "a structure fire"
OTHER_CALL = "not a structure fire"
UNKNOWN_FIRE = "may be a structure fire"
UNKNOWN = "a type that is not known"
CHOSEN, NOT_CHOSEN = "one of the chosen types", "not one of the chosen types"
KEPT = (STRUCTURE_FIRE, UNKNOWN_FIRE, CHOSEN)

# Incident types of the National Fire Incident Reporting System: fires in buildings, and in mobile homes.
NFIRS_STRUCTURE_FIRES = (110, 111, 112, 113, 120, 121, 122, 123)
_NFIRS_OTHER_FIRE = 100
_NFIRS = re.compile(r"(?:nfirs )?([1-9]\d\d)\d?(?: |$)")  # a department may add a fourth digit

_BUILDING = (
    r"\b(stru\w*|building|bldg|house|home|dwelling|res|residen\w*|apartments?|apt|commercial|comm|industrial|"
    r"high ?rise|garage|warehouse|school|hospital|hotel|church|store|factory|kitchen|cooking|attic|basement|room)\b"
)
_FIRE = r"\b(fires?|blaze|burning)\b"
_OUTDOORS = (
    r"\b(outside|outdoor|vehicle|veh|car|auto|automobile|truck|bus|train|boat|marine|aircraft|brush|grass|"
    r"vegetation|wildland|forest|tree|bark|rubbish|trash|refuse|garbage|debris|dumpster|encampment|chimney|"
    r"pole|transformer|illegal|controlled)\b"
)
_BUILDING_FIRE = rf"{_BUILDING}.*{_FIRE}|{_FIRE}.*{_BUILDING}"
# The first pattern that a type's words match decides it.
_PATTERNS = [
    (reason, re.compile(pattern))
    for reason, pattern in (
        (
            OTHER_CALL,
            r"\b(non ?struct\w*|false|no fire|drill|test|fire (watch|inspection|prevention|safety|pit))\b",
        ),
        (STRUCTURE_FIRE, r"\b(struct\w*|building|house) fires?\b(?! alarm)"),
        (
            UNKNOWN_FIRE,
            rf"^(?!.*({_BUILDING_FIRE}|medic|ems)).*\b(\d(st|nd|rd|th)?|first|second|third|box|full) alarm",
        ),
        (OTHER_CALL, r"(?<!\d )(?<!st )(?<!nd )(?<!rd )(?<!th )\b(alarms?|alrm|afa|detector)\b"),
        # A car or rubbish that burns in or beside a building.
        (UNKNOWN_FIRE, rf"^(?=.*{_OUTDOORS}).*{_FIRE}.*\b(exp\b|exposure|in {_BUILDING})"),
        (OTHER_CALL, _OUTDOORS),
        (STRUCTURE_FIRE, rf"{_BUILDING_FIRE}|^working fire"),
        # Short codes, and protocol 69 of the Fire Priority Dispatch System.
        (STRUCTURE_FIRE, r"^(structure|struct?|stru|strf|str ?fire|sfire|w?[src]f|69 ?[a-e] ?\d\w*)$"),
        (UNKNOWN_FIRE, rf"{_FIRE}|explosion"),
        (
            OTHER_CALL,
            r"\b(medic\w*|med|ems|aid|als|bls|ambulance|sick|injur\w*|falls?|pain|breathing|cardiac|stroke|seizures?|"
            r"unconscious|overdose|trauma\w*|assault|rescue|extrication|elevator|collapse|traffic|collision|accident|"
            r"crash|mv[aci]|gas|leak|spill|odor|haz\w*|wires?|electrical|water|flood\w*|smoke|investigat\w*|assist\w*|"
            r"service|lock ?(out|in)|police|administrative|good intent|weather|carbon monoxide|utility)\b",
        ),
    )
]


def classify(call_type: str) -> str:
    """Returns STRUCTURE_FIRE, OTHER_CALL, UNKNOWN_FIRE or UNKNOWN. A call with no type may be a fire."""
    words = plain_words(call_type)
    code = _NFIRS.match(words)
    if is_blank(call_type) or (code and int(code[1]) == _NFIRS_OTHER_FIRE):
        return UNKNOWN_FIRE
    if code and not words.startswith("911 "):
        return STRUCTURE_FIRE if int(code[1]) in NFIRS_STRUCTURE_FIRES else OTHER_CALL
    return next((reason for reason, pattern in _PATTERNS if pattern.search(words)), UNKNOWN)


def choose(written: list[str], meanings: list[str], chosen: str) -> list[str]:
    """Returns CHOSEN or NOT_CHOSEN for each type. `chosen` is 'all', or types or codes between semicolons."""
    wanted = {plain_name(name) for name in re.split(r"[;\n]", chosen)}
    if ";" not in chosen and not wanted & set(map(plain_name, meanings)):
        wanted = {plain_name(name) for name in chosen.split(",")}
    wanted.discard("")
    everything = wanted == {"all"} or chosen.strip() == "*"

    def is_wanted(label: str) -> bool:
        code = _NFIRS.match(plain_words(label))
        return everything or plain_name(label) in wanted or bool(code and code[1] in wanted)

    return [CHOSEN if any(map(is_wanted, names)) else NOT_CHOSEN for names in zip(written, meanings)]
