"""A policy of your own. It runs on either engine, and in whole studies."""

from model import ClosureModel, Policy


class OlderWorkersStayHome(Policy):
    age: int = 40

    def apply(self, model, rules):
        rules.keep_away(model.ages >= self.age, "workplace")


for policies in ([], [OlderWorkersStayHome(start=7, days=60)]):
    model = ClosureModel(population=200_000, seed=1, engine="compiled", policies=policies)
    while model.running:
        model.step()
    print(f"{len(model.infections())} cases, {model.counts['work_days_lost']} work days lost")
