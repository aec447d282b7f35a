"""Rows that are pieces of one split duty."""

from itertools import pairwise

from mbap_plugin.domains.roster.depot import Duty, joined
from mbap_plugin.tables.columns import Columns

OR_PIECES = "; if the rows are pieces of one split duty, set pieces (--pieces)"
_AGREED = {"depot": "depot", "drivers_needed": "needed", "kind": "stated_kind"}
_AGREED |= {name: name for name in ("priority", "standby", "open_cost", "extra_cost")}


def of_pieces(table: Columns, pieces: list[Duty]) -> Duty:
    """A value that only some of them give holds for the whole duty."""
    if len(pieces) == 1:
        return pieces[0]
    pieces = sorted(pieces, key=lambda piece: piece.start)
    for before, after in pairwise(pieces):
        if after.start < before.end:
            table.fault(after.row, "start", f"is before the end of {table.row_name(before.row)}")
    if len({piece.work for piece in pieces}) == 1 and all(x.work < x.end - x.start for x in pieces):
        table.reader.notes.append(
            f"{table.table.name}: pieces of one duty have the same work, which is added up. If it "
            "is for the whole duty, give each piece its own."
        )
    duty = joined(pieces)._replace(further_rows=tuple(piece.row for piece in pieces[1:]))
    for column, field in _AGREED.items():
        given = [piece for piece in pieces if table.cells(column)[piece.row] is not None]
        for piece in given:
            if getattr(piece, field) != getattr(given[0], field):
                table.fault(piece.row, column, f"differs from {table.row_name(given[0].row)}")
        duty = duty._replace(**{field: getattr(given[0], field)}) if given else duty
    return duty
