"""A new domain: relay teams, one runner for each leg, with the slowest team as fast as can be."""

import pandas as pd
import pydantic

import mbap_plugin as mbap


class RelayProblem(pydantic.BaseModel):
    legs: list[dict[str, float]]  # for each leg, every runner's time


@mbap.hookimpl
def mbap_translate(problem):
    if not isinstance(problem, RelayProblem):
        return None
    instance = mbap.Instance([list(leg.values()) for leg in problem.legs])
    return mbap.Translation(instance, labels=[list(leg) for leg in problem.legs])


@mbap.hookimpl
def mbap_map_back(problem, translation, solution):
    if not isinstance(problem, RelayProblem):
        return None
    if not solution.solved:
        return mbap.Result.of(solution)
    teams = pd.DataFrame(translation.paths(solution)).add_prefix("leg ")
    return mbap.Result.of(solution, assignments=teams, loads=pd.DataFrame({"load": solution.loads}))
