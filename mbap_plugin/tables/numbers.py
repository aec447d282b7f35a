"""Numbers with either decimal mark, and yes or no. A `ValueError` finishes "<value> ..."."""

import re
from decimal import Decimal
from numbers import Real
from typing import Any

from mbap_plugin.tables.times import tidy

_NUMBER = re.compile(r"[-+]?(?=[.,]?\d)[\d.,' \u2019]*(?:e[-+]?\d{1,3})?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
ANSWERS = dict.fromkeys(("yes", "y", "true", "1", "1.0", "x"), True)
ANSWERS |= dict.fromkeys(("no", "n", "false", "0", "0.0"), False)


def is_number(value: Any) -> bool:
    if isinstance(value, str):
        return bool(_NUMBER.fullmatch(tidy(value)))
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def shown_mark(value: Any) -> str | None:
    """The decimal mark, if this value can be read only one way."""
    if not isinstance(value, str) or not is_number(value) or _EITHER_WAY.fullmatch(value):
        return None
    marks = re.findall(r"[.,]", value)
    if len(marks) > 1 and len(set(marks)) == 1:
        return "." if marks[0] == "," else ","
    return str(marks[-1]) if marks else None


def parse_number(value: Any, mark: str | None = None, *, trust_point: bool = True) -> int | float:
    if not is_number(value):
        raise ValueError("is not a number")
    if isinstance(value, str):
        mark = mark or shown_mark(value)
        if mark is None and _EITHER_WAY.fullmatch(value) and ("," in value or not trust_point):
            raise ValueError(
                "could be a decimal or a number of thousands, and nothing in the column settles "
                'it; set decimal (--decimal) to "." or ","'
            )
        whole, _, fraction = tidy(value).partition(mark or ".")
        grouped = re.fullmatch(r"[-+]?(\d*(e[-+]?\d+)?|[1-9]\d{0,2}([.,' \u2019]\d{3})+)", whole)
        if not grouped or not re.fullmatch(r"\d*(e[-+]?\d+)?", fraction):
            raise ValueError(
                f'is not a number (the decimal mark of this column is "{mark or "."}")'
            )
        whole = re.sub(r"[.,' \u2019]", "", whole)
        value = Decimal(f"{whole}.{fraction}" if fraction else whole)
    if value != value or abs(value) > 1e100:
        raise ValueError("is not a finite number")
    return int(value) if value == int(value) and abs(value) < 2**63 else float(value)


def parse_answer(value: Any) -> bool:
    if (answer := ANSWERS.get(str(value).casefold())) is None:
        raise ValueError("is neither yes nor no")
    return answer
