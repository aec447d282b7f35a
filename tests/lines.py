"""One driver's line as a word, with a letter for each day's duty and a dot for a day off."""

import datetime as dt

import mbap_plugin as mbap

MONDAY = dt.date(2027, 3, 1)
SHIFTS = {
    "E": {"start": "6:00", "end": "14:00"},
    "D": {"start": "9:00", "end": "17:00"},
    "L": {"start": "14:00", "end": "22:00"},
    "N": {"start": "22:00", "end": "6:00"},
}


def on(day):
    return MONDAY + dt.timedelta(day)


def duties_of(line, first=0, shifts=SHIFTS):
    days = ((on(day), letter) for day, letter in enumerate(line, first) if letter != ".")
    return [{"duty": letter, "date": date} | shifts[letter] for date, letter in days]


def broken(line, first=0, shifts=SHIFTS, **rules):
    duties = duties_of(line, first, shifts)
    rows = [(1, row["date"], row["duty"]) for row in duties]
    return mbap.check_roster(rows, duties, 1, start=on(first), days=len(line), **rules)
