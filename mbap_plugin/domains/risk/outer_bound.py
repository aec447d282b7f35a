"""A proven limit on how large the smallest row sum can be made."""

import numpy as np

from mbap_plugin.core.arrays import Floats, Ints

_CELLS_PER_STEP = 200_000  # caps the effort when there are many risks


def most_for_smallest_sum(columns: Floats) -> float:
    """`columns[risk]` is sorted, and its last value may be infinite.

    Strike out the rows that hold the k[j] largest of each column j, and further rows up to K, the
    sum of all k. In the rows left, column j averages no more than its values that remain after its
    k[j] largest and K - k[j] smallest. So the smallest row sum is at most the sum of those
    averages, whichever k is chosen. An infinite value is always among those struck out.
    """
    d, n = columns.shape
    fewest = np.isinf(columns[:, -1]).astype(np.int64)
    # Sums run from the middle outward, so that one huge value cannot swamp the others.
    finite = np.where(np.isinf(columns), 0, columns)
    sums = np.zeros((d, n + 1))
    np.cumsum(finite[:, n // 2 :], axis=1, out=sums[:, n // 2 + 1 :])
    sums[:, : n // 2] = -np.cumsum(finite[:, : n // 2][:, ::-1], axis=1)[:, ::-1]
    risks = np.arange(d)

    def value(k: Ints) -> Floats:
        struck = k.sum(axis=-1, keepdims=True)
        averages: Floats = (sums[risks, n - k] - sums[risks, struck - k]).sum(axis=-1) / (
            n - struck[..., 0]
        )
        return averages

    def best_of(choices: Ints) -> Ints:
        choices = choices[(choices >= fewest).all(axis=1) & (choices.sum(axis=1) < n)]
        best: Ints = choices[value(choices).argmin()]
        return best

    def neighbours(k: Ints, step: int) -> Ints:
        """Move strikes into, out of and between columns."""
        between = one_column - one_column[k.argmax()]
        return np.vstack([k, k + step * np.vstack([one_column, -one_column, between, -between])])

    spare, one_column = n - 1 - int(fewest.sum()), np.eye(d, dtype=np.int64)
    evenly, in_one = fewest + np.arange(spare // d + 1)[:, None], fewest + spare * one_column
    least = np.inf
    for k in (best_of(evenly), best_of(in_one)):
        for shift in range(1, n.bit_length()):
            for _ in range(min(8 * d, _CELLS_PER_STEP // d**2)):
                k, before = best_of(neighbours(k, n >> shift)), k
                if (k == before).all():
                    break
        least = min(least, float(value(k)))
    return least
