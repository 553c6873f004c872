"""Starting points, and the actions that can be taken in mid-run."""

from typing import Any

from batch_runs import papers
from batch_runs.study import Scenario, Study
from model import Closure, Curfew, Masks, Policy, Town

BOTH = ("school", "workplace")
WITH_POLICY = "With the policy"
PAPER = "The paper's settings"


def one_policy(model: str, policy: Policy, **parameters: Any) -> Study:
    scenario = Scenario(name=WITH_POLICY, policies=(policy,))
    return Study.checked({"model": model, "parameters": parameters, "scenarios": [scenario]})


_EARLY = Closure.checked(
    {"places": BOTH, "start": papers.CLOSURE_STARTS[0], "days": papers.CLOSURE_DAYS}
)
SMALL_TOWN = one_policy("closures", _EARLY.changed(start=7), population=2400, initial_cases=1)

# The first of each model's is shown first.
PRESETS = {
    "curfews": {
        PAPER: one_policy("curfews", Curfew(start=papers.CURFEW_STARTS[0])),
        "One small town": one_policy(
            "curfews",
            Curfew(start=14),
            towns=[Town(name="Town", width=90, height=36, obstacles=20)],
            days=240,
        ),
        "Spread by air": one_policy(
            "curfews", Curfew(start=28), introduction_days=7, flight_rate=0.02
        ),
    },
    "closures": {
        "City": one_policy("closures", _EARLY, population=100_000),
        "Small town": SMALL_TOWN,
        PAPER: one_policy("closures", _EARLY),
    },
}

ACTIONS: dict[str, dict[str, Policy]] = {
    "curfews": {
        "Start the curfew now": Curfew(),
        "Lock down now": Curfew(days_off=0, days=14),
        "Masks now": Masks(),
    },
    "closures": {
        "Close schools now": Closure(places=("school",), days=14),
        "Close workplaces now": Closure(places=("workplace",), days=14),
        "Masks now": Masks(),
    },
}
