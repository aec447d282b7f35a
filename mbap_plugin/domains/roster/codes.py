"""The words that a roster has in place of a duty."""

from collections.abc import Mapping
from typing import Any

from mbap_plugin.domains.roster.prices import read_pairs
from mbap_plugin.tables.ids import id_key
from mbap_plugin.tables.times import tidy

WORDS_FOR_OFF = ("off", "rest", "r", "rd", "rest day", "day off", "-")
OFF_CODE, ABSENT = "off", "absent"

# Single letters are left out, as K is sickness in one depot and a duty in the next.
_USUAL = {
    OFF_CODE: "rdo, free, --, \u2013, \u2014, frei, ruhe, ruhetag, repos, riposo, libre, descanso, "
    "vrij, folga, wolne",
    ABSENT: "absent, away, leave, annual leave, al, a/l, unpaid leave, holiday, hol, hols, "
    "vacation, vac, pto, sick, sick leave, sickness, ill, maternity, paternity, urlaub, krank, "
    "congé, congés, maladie, malade, ferie, malattia, vacaciones, baja, verlof, vakantie, ziek, "
    "férias, urlop",
    "work": "training, course, trg, schulung, formation, formazione, formación, opleiding, "
    "szkolenie",
}
_MEANINGS = {word: meaning for meaning, words in _USUAL.items() for word in words.split(", ")}
_MEANINGS |= dict.fromkeys(WORDS_FOR_OFF, OFF_CODE)
_OUR_OWN = {"paid": "paid", "work": "work"}  # as what a code is mapped to


def usual_meaning(word: str) -> str | None:
    """ "off", "absent" or "work". Our own workbook has an absence's reason in brackets."""
    return ABSENT if word[:1] + word[-1:] == "[]" else _MEANINGS.get(tidy(word))


def stated_meaning(word: str) -> str | None:
    """Of the right side of `codes`. It may also be "paid"."""
    return _OUR_OWN.get(tidy(word)) or usual_meaning(word)


def is_no_work(word: str) -> bool:
    return usual_meaning(word) in (OFF_CODE, ABSENT)


def read_codes(value: Any) -> dict[str, str]:
    given: Mapping[Any, Any] = read_pairs(value, 'must say what each code is, as {"U": "absent"}')
    if any(x is None or not id_key(x) for pair in given.items() for x in pair):
        raise ValueError("has a blank; for a day off, write OFF")
    return {id_key(code): id_key(meaning) for code, meaning in given.items()}
