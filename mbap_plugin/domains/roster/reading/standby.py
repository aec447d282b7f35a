"""Standby may be left open in a repair, but not in order to save its wages."""

from collections import Counter
from dataclasses import replace

from mbap_plugin.domains.roster.check import is_fit
from mbap_plugin.domains.roster.depot import OFF, Depot, Retainer
from mbap_plugin.tables.times import HOUR


def with_retainers(depot: Depot) -> Depot:
    """Each is the most that the driver's pay could fall by."""
    if (pay := depot.pay) is None or depot.change_cost is None:
        return depot
    pinned = {(pin.driver, pin.day): pin.duty for pin in depot.pins}
    kept = [
        each
        for each in sorted({*(depot.previous or ())})
        if each.duty != OFF and each.day >= depot.frozen_days
        if pinned.get(each[:2], each.duty) == each.duty and is_fit(depot, each)
    ]
    holders, retainers = Counter(each.duty for each in kept), []
    lacking = [at for at, x in enumerate(depot.duties) if holders[at] < x.needed and not x.standby]
    for k, day, number in kept:
        duty, driver = depot.duties[number], depot.drivers[k]
        if duty.standby and holders[number] <= duty.needed:
            has_contract = driver.contract is not None or pay.contract is not None
            factor = (pay.overtime if has_contract else 1) + depot.premium(duty) - 1
            wage = (pay.rate if driver.rate is None else driver.rate) * factor * duty.paid / HOUR
            covers = (depot.duties[at].key for at in lacking if depot.duties[at].day == day)
            retainers += [Retainer(k, duty, wage, frozenset([duty.key, *covers]))] if wage else []
    return replace(depot, retainers=retainers)
