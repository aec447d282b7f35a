"""A platform with a plugin system of its own, in which mbap-plugin is one planner among others."""

from pathlib import Path

import pluggy

import mbap_plugin as mbap

HERE = Path(__file__).parent
hookspec, hookimpl = pluggy.HookspecMarker("platform"), pluggy.HookimplMarker("platform")


class PlatformHooks:
    @hookspec(firstresult=True)
    def platform_plan(self, kind, request):
        """Return a frame of assignments, or None to leave the request to another planner."""


class FairPlanner:
    """Brings mbap-plugin to the platform. A tenant's rules go to each call, not to a global."""

    def __init__(self, *rules):
        self.rules = rules

    @hookimpl
    def platform_plan(self, kind, request):
        call = {"roster": mbap.roster, "schedule": mbap.schedule}.get(kind)
        return call and call(**request, plugins=self.rules, time_limit=10).assignments


class NoNightsFor103:
    @mbap.hookimpl
    def mbap_restrict(self, problem, translation):
        restriction = mbap.Restriction()
        for label in translation.items if problem.kind == "roster" else ():
            if label.duty.startswith("N"):
                restriction.forbid(label, 103)
        return restriction


def main() -> None:
    manager = pluggy.PluginManager("platform")
    manager.add_hookspecs(PlatformHooks)
    manager.register(FairPlanner(NoNightsFor103()))
    depot = {"duties": HERE / "depot/duties.csv", "drivers": HERE / "depot/drivers.csv"}
    shop = {"jobs": HERE / "shop/jobs.csv", "conflicts": HERE / "shop/conflicts.csv"}
    print(manager.hook.platform_plan(kind="roster", request=depot | {"start": "2027-03-01"}))
    print(manager.hook.platform_plan(kind="schedule", request=shop | {"machines": 3}))


if __name__ == "__main__":
    main()
