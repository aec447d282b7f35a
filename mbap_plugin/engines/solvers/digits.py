"""States a row with large coefficients exactly, as several rows with small ones.

It is long addition: each digit of the coefficients gets a row, and a whole-numbered variable
carries what one row has over into the next.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

from mbap_plugin.core.arrays import ceil_div

Terms: TypeAlias = list[tuple[int, Any]]  # (coefficient, a solver's variable)


@dataclass(frozen=True)
class TrustedRange:
    """The rows on which a solver's proofs hold. docs/benchmarks.md gives the evidence."""

    coefficient: int
    row_sum: int  # of the coefficients, without their signs

    def largest(self, row_sum: int, terms: int) -> int:
        """The size that the coefficients of such a row must be brought down to."""
        if row_sum <= self.row_sum:
            return self.coefficient
        return max(2, min(self.coefficient, self.row_sum // terms))


# HiGHS cuts off true solutions once the rounding error in a row passes its absolute tolerance.
# So the coefficients stay small, and the tolerance stays at its default: a tighter one is worse.
HIGHS_RANGE = TrustedRange(coefficient=10**4, row_sum=10**8)


@dataclass(frozen=True)
class Digits:
    base: int
    count: int

    @classmethod
    def fitting(cls, number: int, largest: int) -> "Digits":
        """The fewest digits of at most `largest` that hold `number`, in the smallest base."""
        count = 1
        while largest**count < number:
            count += 1
        return cls(max(2, min(largest, math.ceil(number ** (1 / count)) + 1)), count)

    def split(self, number: int) -> list[int]:
        """The lowest digit comes first. Each has the number's sign; the last takes what is left."""
        digits, left = [], abs(number)
        for _ in range(self.count - 1):
            left, digit = divmod(left, self.base)
            digits.append(digit)
        return [-digit if number < 0 else digit for digit in (*digits, left)]

    def largest_carry(self, terms: int, spread: int = 0) -> int:
        """If at most `terms` binaries are 1, and one more term of the row runs up to `spread`."""
        return terms + 1 + ceil_div(spread, self.base - 1)

    def rows(
        self, terms: Terms, cap: int, new_carry: Callable[[], Any]
    ) -> Iterator[tuple[Terms, int]]:
        """Rows "at most" that can all hold if and only if the terms sum to at most `cap`.

        Every row but the last ends in the carry out of it.
        """
        if self.count == 1:
            yield terms, cap
            return
        split = [(self.split(factor), x) for factor, x in terms]
        carried: Terms = []
        for place, cap_digit in enumerate(self.split(cap)):
            row = [(digits[place], x) for digits, x in split if digits[place]] + carried
            if place < self.count - 1:
                carry = new_carry()
                row.append((-self.base, carry))
                carried = [(1, carry)]
            yield row, cap_digit


def capped_rows(
    terms: Terms, cap: int, trusted: TrustedRange, new_carry: Callable[[int], Any]
) -> Iterator[tuple[Terms, int]]:
    """Rows within `trusted` that cap a sum of binaries. `new_carry(r)` runs from -r to r."""
    # Minutes that are counted in seconds need no more digits than minutes do.
    common = math.gcd(*(factor for factor, _ in terms)) or 1
    terms = [(factor // common, x) for factor, x in terms if factor]
    sizes = [abs(factor) for factor, _ in terms]
    cap = max(-sum(sizes) - 1, min(sum(sizes), cap // common))
    digits = Digits.fitting(max(sizes, default=0), trusted.largest(sum(sizes), len(sizes)))
    return digits.rows(terms, cap, lambda: new_carry(digits.largest_carry(len(terms))))
