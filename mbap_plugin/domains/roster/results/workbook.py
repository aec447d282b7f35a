"""The sheets of a roster's workbook that people read: the grid, and those about each driver."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from mbap_plugin.domains.common import id_column
from mbap_plugin.domains.roster.results.marks import marks_of, names_of
from mbap_plugin.tables.dates import show_date
from mbap_plugin.tables.times import MINUTE
from mbap_plugin.tables.writing import LOOKS, Look

_AWAY, _CHANGED = "#e3e8ee", "#ffd591"


def grid_sheet(grid: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A duty's cell holds its id alone, so that the sheet can be edited and read back."""
    values, looks = grid.to_numpy(copy=True), dict[tuple[int, int], Look]()
    row_of = {driver: row for row, driver in enumerate(grid.index)}
    column_of = {date: column for column, date in enumerate(pd.DatetimeIndex(grid.columns))}
    for (driver, date), (away, hours, was) in marks_of(tables).items():
        if driver in row_of:
            place = row_of[driver], column_of[date]
            if away and pd.isna(values[place]):
                values[place] = f"[{away} {hours}]" if hours else f"[{away}]"
            remarks = (hours and f"{away} {hours}", was and f"Was {was}")
            looks[place] = Look(_CHANGED if was else _AWAY, "\n".join(filter(None, remarks)))
    line = tables["timeline"]
    for row in line[line["start"].dt.normalize() > line["date"]].to_dict("records"):
        place, start = (row_of[row["driver"]], column_of[row["date"]]), row["start"]
        colour, remark, _ = looks.get(place, Look())
        remark = f"Starts on {show_date(start.date())} at {start:%H:%M}\n{remark}".strip()
        looks[place] = Look(colour, remark, f" (+{(start.normalize() - row['date']).days})")
    headings = [show_date(date.date()) for date in column_of]
    sheet = with_names(
        pd.DataFrame(values, grid.index, headings, dtype=object).reset_index(), tables
    )
    side = sheet.shape[1] - len(headings)
    if looks:
        sheet.attrs[LOOKS] = {(row, side + column): x for (row, column), x in looks.items()}
    return sheet


def people_sheets(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """None is named as an input's sheet is, for which it would be taken."""
    sheets = {}
    if (weeks := tables.get("weeks")) is not None:
        if "contract" in weeks:
            weeks = weeks.assign(balance=weeks["work"] + weeks.get("credit", 0) - weeks["contract"])
        sheets["Weeks"] = with_names(
            as_lengths(weeks, ("work", "credit", "contract", "balance")), tables
        )
    if "absences" in tables:
        sheets["Leave"] = with_names(as_lengths(tables["absences"], ["credit"]), tables)
    return sheets | ({"Staff": tables["staff"]} if "staff" in tables else {})


def as_lengths(frame: pd.DataFrame, columns: Iterable[str]) -> pd.DataFrame:
    """From minutes."""
    seconds = {x: (frame[x].astype(float) * MINUTE).round() for x in columns if x in frame}
    lengths: dict[str, Any] = {x: pd.to_timedelta(each, unit="s") for x, each in seconds.items()}
    return frame.assign(**lengths)


def with_names(frame: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    if names := names_of(tables):
        frame = frame.copy()
        frame.insert(1, "name", id_column(map(names.get, frame["driver"].tolist())))
    return frame
