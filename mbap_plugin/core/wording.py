"""Small pieces of English shared by messages."""

import difflib
import os
import shlex
from collections.abc import Iterable
from typing import SupportsFloat


def listed(items: Iterable[object], most: int = 8) -> str:
    """`a, b and c`, cut short after `most` items."""
    words = [str(item) for item in items]
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most} more"]
    if len(words) < 2:
        return words[0] if words else "none"
    return f"{', '.join(words[:-1])} and {words[-1]}"


def counted(count: int, noun: str) -> str:
    """`1 duty`, `2 duties`."""
    if count == 1:
        return f"1 {noun}"
    plural = f"{noun[:-1]}ies" if noun.endswith("y") and noun[-2] not in "aeou" else f"{noun}s"
    return f"{count:,} {plural}"


def shell_word(text: str) -> str:
    """As it must be typed in a command."""
    quoted = shlex.quote(text)
    return f'"{text}"' if os.name == "nt" and quoted != text else quoted


def suggestion(word: object, known: Iterable[object], cutoff: float = 0.6) -> str:
    """` (did you mean "x"?)` if some known word is close, else nothing."""
    folded = {str(each).casefold(): each for each in known}
    close = difflib.get_close_matches(str(word).casefold(), folded, n=1, cutoff=cutoff)
    return f' (did you mean "{folded[close[0]]}"?)' if close else ""


def show_money(amount: SupportsFloat) -> str:
    """To the cent, unless it is whole or under one."""
    number = float(amount)
    return f"{number:.2g}" if 0 < number < 0.01 else f"{number:,.2f}".removesuffix(".00")


def fewest(count: int, bound: int) -> str:
    return f"{count}, " + (
        "proven the fewest" if count == bound else f"and at least {bound} are needed"
    )
