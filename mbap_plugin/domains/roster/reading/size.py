"""Refuses a roster that is too large to solve, if it can before the duties are laid out."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from mbap_plugin.core.sizes import check_size

# A problem of any size may be made, and checked against a roster. Only to solve it has this limit.
_IS_TO_BE_SOLVED = ContextVar("is_to_be_solved", default=False)


@contextmanager
def to_be_solved() -> Iterator[None]:
    token = _IS_TO_BE_SOLVED.set(True)
    try:
        yield
    finally:
        _IS_TO_BE_SOLVED.reset(token)


def is_to_be_solved() -> bool:
    return _IS_TO_BE_SOLVED.get()


def check_places(places: int, drivers: int) -> None:
    """`places` counts each duty once for each driver that it needs."""
    advice = "; roster fewer weeks at a time"
    check_size("rule entries", places * drivers, "duties times drivers", advice)
