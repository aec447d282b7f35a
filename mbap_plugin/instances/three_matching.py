"""The gap reduction from three-dimensional matching (Dokka and Goerigk, section 2).

The layers form `u` stages of three, counted from the right. With `p` triples, stage `k` has
`q^(k-1) p^(u-k)` blocks. Each of its layers has `2p` nodes for each block, and `q` more.

We worked from the paper's proofs, without its figures, and depart from its text in these places.

1. G0 is stage 1, the rightmost. Section 2.3.2 puts it in stage `u`; Lemma 2.3 and Proposition 2.2
   need it in stage 1.
2. Dummies. Each layer has as many as one layer of every other stage has real nodes, so that all
   layers are equally long. Lemma 2.1's count is off by a factor of `q`.
3. Dummies of neighbouring stages are joined, and so are the X sub-blocks to the dummies beyond
   their stage. Section 2.4 omits both, and without them the layers have no perfect matching.
4. The chains' far end selects by y, not by x. In the paper both ends of the chains that run through
   a gadget meet an X sub-block, so the selected triples cover X. Proposition 2.1 then claims that
   in a NO instance they miss some z. They need not. Of (0,0,0), (1,0,1), (0,1,1) and (1,1,0), the
   first two cover X and Z, and only repeat a y. Each block may then choose which z to give up. The
   induction fails, as it needs the same z in every block. We put one end on X and the other on Y.
   The selected triples then cover both, so some z is missed in every block alike.
5. The Y sub-block meets every triple, since the chains now see to Y.
6. Some NO instances would give no solution at all: those in which X cannot be matched with Y, or
   some z is in no triple. For them we add one element to each set, and triples that supply what is
   lacking but fit in no perfect matching.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.sizes import check_size
from mbap_plugin.instances.random_paths import require_whole

Triple = tuple[int, int, int]

_MOST_STAGES = 64


def matching_instance(triples: Iterable[Sequence[int]], q: int, u: int) -> Instance:
    """An instance with `3 * u` layers and weights 0 and 1.

    Its optimum is 1 if some of the (x, y, z) `triples` hold each of 0 to `q - 1` once in each
    place, and `u + 1` if none do.
    """
    require_whole(q=(q, 1), u=(u, 1))
    if u > _MOST_STAGES:
        raise InputError(f"u is {u}, and the limit is {_MOST_STAGES}")
    q, u = int(q), int(u)
    check_size("possible edges", q * q, "the instance")
    table, q = _made_feasible(_checked(triples, q), q)
    p = len(table)
    heights = [q ** (k - 1) * p ** (u - k) for k in range(u, 0, -1)]  # left to right
    n = sum(2 * p * height + q for height in heights)
    check_size("possible edges", (3 * u - 1) * n * n, f"the instance, with n = {n:,}", "; lower u")
    weights, edges = np.zeros((3 * u, n), np.int64), np.zeros((3 * u - 1, n, n), np.bool_)
    stages = [_Stage(table, q, height) for height in heights]
    for number, stage in enumerate(stages):
        weights[3 * number, stage.head[:, :q]] = 1
        stage.join_inside(edges[3 * number], edges[3 * number + 1])
        if number:
            stages[number - 1].join_to(stage, edges[3 * number - 1], q ** (u - number))
    weights[-1, stages[-1].head] = 1  # G0 is the last stage
    return Instance(weights, edges)


class _Stage:
    """Three layers. Each has blocks of a head and a tail, then `q` end nodes, then dummies.

    In the first layer, a head is `q` nodes for Z and then the Y sub-block.
    """

    def __init__(self, table: Ints, q: int, height: int) -> None:
        self.table, self.q = table, q
        blocks = np.arange(2 * len(table) * height).reshape(height, 2, -1)
        self.head, self.tail = blocks[:, 0], blocks[:, 1]
        self.ends = blocks.size + np.arange(q)
        self.width = blocks.size + q

    def join_inside(self, first: Bools, second: Bools) -> None:
        (x, y, z), head, tail = self.table.T, self.head, self.tail
        first[head[:, z], head] = first[tail, tail] = first[self.ends, self.ends] = True
        first[head[:, self.q :, None], head[:, None, :]] = True
        # One chain for each triple. Shifting it selects the triple in every block at once, and its
        # two ends see to it that each x and each y is selected once.
        second[head, head] = second[tail, head] = second[tail, tail] = True
        second[head[1:], tail[:-1]] = True
        second[head[0], self.ends[x]] = second[self.ends[y], tail[-1]] = True
        first[self.width :, self.width :] = second[self.width :, self.width :] = True

    def join_to(self, right: "_Stage", cut: Bools, group: int) -> None:
        """Our head number i in a group meets Z node number i in each of p groups on the right."""
        z_nodes = right.head[:, : self.q].reshape(-1, len(self.table), group)
        heads = self.head.reshape(-1, group, len(self.table))
        cut[heads[:, :, :, None], z_nodes.transpose(0, 2, 1)[:, :, None, :]] = True
        cut[self.tail.ravel(), right.width :] = cut[self.ends, right.width :] = True
        cut[self.width :] = True
        cut[self.width :, z_nodes.ravel()] = False


def _checked(triples: Iterable[Sequence[int]], q: int) -> list[Triple]:
    found, faults = {}, []
    for row, triple in enumerate(triples):
        parts = tuple(triple) if isinstance(triple, Iterable) else ()
        if len(parts) == 3 and all(isinstance(x, int | np.integer) and 0 <= x < q for x in parts):
            found[int(parts[0]), int(parts[1]), int(parts[2])] = row
        else:
            message = f"{triple!r} is not three whole numbers from 0 to {q - 1}"
            faults.append(Fault(message, "triples", row, value=triple))
    if faults:
        raise InputError(faults)
    return list(found)


def _made_feasible(triples: list[Triple], q: int) -> tuple[Ints, int]:
    """The construction has no solution unless X can be matched with Y and every z occurs.

    If need be, add an element q to each set, and triples that supply both. No perfect matching can
    use them: y = q occurs only in (q, q, q), which takes x = q and z = q too.
    """
    missing = sorted(set(range(q)) - {z for _, _, z in triples})
    if missing or not _x_matches_y(triples, q):
        triples = [*triples, *((i, i, q) for i in range(q + 1)), *((q, 0, z) for z in missing)]
        q += 1
    return np.array(triples), q


def _x_matches_y(triples: list[Triple], q: int) -> bool:
    joined = np.zeros((q, q), np.bool_)
    joined[tuple(np.array(triples)[:, :2].T)] = True
    x_of: dict[int, int] = {}
    for root in range(q):
        paths, seen = [[(root, -1)]], set[int]()
        for path in paths:  # breadth first; a path lists each x with the y that led to it
            steps = [y for y in np.flatnonzero(joined[path[-1][0]]).tolist() if y not in seen]
            if free := [y for y in steps if y not in x_of]:
                x_of |= zip([*(y for _, y in path[1:]), free[0]], (x for x, _ in path), strict=True)
                break
            seen.update(steps)
            paths += [[*path, (x_of[y], y)] for y in steps]
        else:
            return False
    return True
