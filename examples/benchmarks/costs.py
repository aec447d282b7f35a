"""The depot of --data with pay, and its repair with rules that may bend."""

from functools import partial

from harness import Settings, Trial
from shortages import february, roster, sick_calls

PAY = {"overtime": 1.5, "premiums": {"Sun": 2}}
BENDING = {
    "soft": {"min_consecutive_days": 3, "min_days_off": 3},
    "open_cost": 10,
    "change_cost": 1,
}


def costs(settings: Settings):
    if settings.data is None:
        return
    folder = settings.data / "depot"
    paid = february(folder, "local.toml") | {"absences": folder / "leave.csv", "pay": PAY}
    cases = {
        "repair": sick_calls(folder) | BENDING,
        "pay, no tolerance": paid | {"cost_tolerance": 0},
        "pay": paid,
    }
    for group, keywords in list(cases.items())[: 1 if settings.quick else None]:
        for seed in range(1 if settings.quick else 5):
            yield Trial(group, f"seed {seed}", "auto", partial(roster, **keywords, seed=seed))
