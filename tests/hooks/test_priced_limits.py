"""A plugin's own matters of comfort."""

import pandas as pd
import pytest

import mbap_plugin as mbap

MARCH = {"start": "2027-03-01"}
# To keep one duty all week is steady, and an hour from even.
UNEQUAL = pd.DataFrame(
    {"duty": ["A", "B"], "days": "Mon-Thu", "start": ["6:00", "9:00"], "end": ["14:00", "16:30"]}
)


class Priced:
    def __init__(self, items, price, holders=None, at_most=0):
        self.rule = mbap.Restriction().limit(items, at_most, holders=holders, price=price)

    @mbap.hookimpl
    def mbap_restrict(self):
        return self.rule


@pytest.mark.parametrize("driver", [1, 2])
def test_a_plugins_priced_rule_counts_but_never_costs_load(driver):
    plugin = Priced([(f"2027-03-0{day}", "A") for day in (1, 2, 3, 4)], 500, [driver])
    for tolerance, taken in ((0, 2), ("1h", 0)):
        result = mbap.roster(UNEQUAL, 2, plugins=[plugin], tolerance=tolerance, **MARCH)
        assert result.grid.loc[driver].tolist().count("A") == taken


@pytest.mark.parametrize("rival", "cd")
def test_a_schedule_takes_priced_rules_too(rival):
    jobs = [("a", 3), ("b", 3), ("c", 5), ("d", 5)]
    result = mbap.schedule(jobs, 2, plugins=[Priced(["a", rival], 1, at_most=1)])
    machine = result.assignments.set_index("job")["machine"]
    assert (result.status, result.objective) == ("optimal", 8)
    assert machine["a"] != machine[rival]


def test_a_bad_price_names_the_plugin():
    with pytest.raises(mbap.PluginError, match="gives the price -1"):
        mbap.schedule([("a", 1)], 1, plugins=[Priced(["a"], -1)])
