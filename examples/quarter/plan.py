"""February to April at a made-up depot, with leave, a course, a joiner and a sick call.

Run it as `python examples/quarter/plan.py`. It writes a page for each month to the current folder.
"""

import csv
from pathlib import Path

import mbap_plugin as mbap

HERE = Path(__file__).parent
DUTIES, DRIVERS = HERE / "duties.csv", HERE / "drivers.csv"
RULES = {
    "max_days_per_week": 5,
    "max_weekly_work": "44h",
    "min_rest_over_day_off": "35h",
    "day_starts": "03:00",
}
MONTHS = {"2027-02-01": 28, "2027-03-01": 31, "2027-04-01": 30}


def main():
    away, done = list(csv.DictReader((HERE / "absences.csv").read_text().splitlines())), []
    for start, days in MONTHS.items():
        month = RULES | {"start": start, "days": days, "history": done, "carry_over": bool(done)}
        month |= {"look_ahead": 7, "time_limit": 2}
        roster = mbap.roster(DUTIES, DRIVERS, absences=away, tolerance="1h", **month)
        if start == "2027-03-01":
            # On the evening of the 22nd, whoever has E1 the next morning calls in sick.
            driver = roster.grid["2027-03-23"].eq("E1").idxmax()
            sick = {"driver": driver, "date": "2027-03-23", "end_date": "2027-03-24"}
            away.append(sick | {"credit": "11:36", "counts_as": "paid", "reason": "sick"})
            repair = {"previous": roster, "frozen_until": "2027-03-22"}
            roster = mbap.roster(DUTIES, DRIVERS, absences=away, **repair, **month)
            print("Changes for the sick call:", roster.changed)
        roster.save(f"{start[:7]}.html")
        done = [*done, roster]

    broken = mbap.check_roster(done, DUTIES, DRIVERS, absences=away, **RULES)
    print("Rules that the three months break:", len(broken))
    print(
        "Hours over the contract since February:", (done[-1].loads["load"] / 60).round(1).tolist()
    )


if __name__ == "__main__":
    main()
