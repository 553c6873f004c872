"""One town with and without a closure, on the same luck."""

from model import Closure, ClosureModel

for policies in ([], [Closure(places=["school", "workplace"], start=14, days=14)]):
    model = ClosureModel(population=100_000, seed=1, engine="compiled", policies=policies)
    while model.running:
        model.step()
    days = model.datacollector.get_model_vars_dataframe()
    print(
        f"{len(policies)} closures: {days['new_cases'].sum()} cases, {model.counts['dead']} deaths"
    )

print(model.infections().tail())
print(model.cases_by_setting().round(2))
