"""What the two models share: set-up, the order of a day, and data collection."""

import secrets
from collections.abc import Iterable
from functools import partial
from typing import Any, ClassVar, Generic, TypeVar

import mesa
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from agents import Health
from agents.individual import Individual
from model import analysis, memory
from model.columns import COSTS
from model.epidemic import Epidemic
from model.kernels import draws
from model.parameters import Parameters
from model.policies import Policy, parse_policy
from model.rules import Rules
from model.run_settings import Engine, RunSettings, check_engine
from model.settings import age_limits, explained
from readers.errors import InputError
from spaces.population import Population

P = TypeVar("P", bound=Parameters)


def _reported(name: str, model: "EpidemicModel") -> float:
    return model.counts[name]


class EpidemicModel(mesa.Model, Generic[P]):
    """One step is one day. The data collector gets a row at the end of each."""

    parameter_class: type[P]
    default_person: ClassVar[type[Individual]]
    epidemic: Epidemic
    ages: np.ndarray

    def __init__(
        self,
        parameters: P | None = None,
        *,
        engine: Engine = "agents",
        policies: Iterable[Policy | dict[str, Any]] | Policy = (),
        person_class: type[Individual] | None = None,
        replicate: int = 0,
        rng: int | None = None,
        **settings: Any,
    ) -> None:
        """Give any parameter by name, and `seed` for a run that can be repeated.

        `seed` is not in the signature because Mesa 3.5's batch_run would then replace a swept
        seed with None. `rng` is Mesa's newer name for it.
        """
        seeds = (settings.pop("seed", None), rng, secrets.randbits(32))
        seed = next(value for value in seeds if value is not None)
        run = RunSettings.checked({"seed": seed, "replicate": replicate, "engine": engine})
        self.seed, self.replicate, self.engine = run.seed, run.replicate, run.engine
        if settings or not isinstance(parameters, self.parameter_class):
            parameters = self.parameter_class.checked({**dict(parameters or {}), **settings})
        self.parameters: P = parameters
        self.person_class = self._checked_person(person_class)
        check_engine(self.engine, parameters.people)
        self.policies: list[Policy] = []
        for policy in [policies] if isinstance(policies, Policy | dict) else policies:
            self.add_policy(policy)

        self._run = draws.branch(draws.branch(0, self.seed), self.replicate)
        super().__init__(rng=self._run % 2**63)
        self.day = 0  # The day being simulated or, between steps, the next one.
        self.in_force: list[Policy] = []
        self.persons: list[Any] = []
        self._traits: dict[str, np.ndarray] = {}
        self._costs = [0] * len(COSTS)
        population = self._build()
        memory.make_room(self.epidemic, parameters.people * (800 if engine == "agents" else 12))
        self.health = self.epidemic.state.health
        self.rules = Rules(self.epidemic, population)
        self._today = self.rules._finish()
        self._apply_risk_groups()
        self._start()
        if self.engine == "agents":
            self._place_agents()
            memory.forget_agent_ids(self)
        self._cases_before = self._deaths_before = 0
        self.counts = self._count()
        self.datacollector = mesa.DataCollector({n: partial(_reported, n) for n in self.counts})

    def _checked_person(self, person_class: type[Individual] | None) -> type[Individual]:
        default = self.default_person
        if person_class is None or person_class is default:
            return default
        if not (isinstance(person_class, type) and issubclass(person_class, default)):
            raise InputError(f"person_class must be a subclass of agents.{default.__name__}.")
        if self.engine == "compiled":
            raise InputError(
                f"The compiled engine makes no agents, so it cannot run the person_class "
                f'{person_class.__name__}. Use engine="agents".'
            )
        return person_class

    def _apply_risk_groups(self) -> None:
        for number, group in enumerate(self.parameters.risk_groups):
            members = self.aged(group.ages)
            if group.share < 1:
                members &= self.traits(f"risk group {number}") < group.share
            if group.susceptibility != 1:
                self.epidemic.scale_susceptibility(members, group.susceptibility)
            if group.fatality is not None:
                self.epidemic.set_fatality(members, group.fatality)

    def _build(self) -> Population | None:
        """Make the space, the ages and the epidemic."""
        raise NotImplementedError

    def _start(self) -> None:
        """Whatever must happen before the first day."""

    def _place_agents(self) -> None:
        raise NotImplementedError

    def _take_off_grid(self, people: np.ndarray) -> None:
        for person in people.tolist() if self.persons else ():
            self.grid.remove_agent(self.persons[person])

    def _mix(self) -> None:
        """Move and infect for one day."""
        raise NotImplementedError

    def _expose(self, person: Individual, source: Individual, place: int, tick: int) -> None:
        if person.health is Health.SUSCEPTIBLE:  # Whatever a subclass forgets to check.
            self.epidemic.expose(person.index, source.index, int(place), tick)

    def add_policy(self, policy: Policy | dict[str, Any]) -> None:
        """Add a policy, before the run or during it."""
        try:
            with explained():
                parsed = parse_policy(policy)
            parsed.check(self.parameters)
        except ValueError as error:
            raise InputError(f"policies: {error}") from None
        # A copy, because a policy may remember things and one object may serve many runs.
        self.policies.append(parsed.model_copy(deep=True))

    def step(self) -> None:
        self._begin_day()
        self._set_rules()
        self._mix()
        self.counts = counts = self._count()
        self._cases_before += counts["new_cases"]
        self._deaths_before = counts["dead"]
        self.datacollector.collect(self)
        self.day += 1
        self.running = self.day < self.parameters.days

    def _begin_day(self) -> None:
        died = self.epidemic.progress(self.day * self.epidemic.course.ticks_a_day)
        if len(died):
            self._take_off_grid(died)

    def _set_rules(self) -> None:
        self.rules._begin(self.day)
        self.in_force = [policy for policy in self.policies if policy.in_force(self)]
        for policy in self.in_force:
            policy.apply(self, self.rules)
        self._today = self.rules._finish()
        for kind, lost in enumerate(self.rules._losses(self._today)):
            self._costs[kind] += lost

    def _count(self) -> dict[str, Any]:
        susceptible, latent, undiagnosed, quarantined, recovered, dead = map(
            sum, zip(*self.epidemic.state.tally.tolist(), strict=True)
        )
        counts = {
            "day": self.day,
            "susceptible": susceptible,
            "infected": latent + undiagnosed + quarantined,
            "recovered": recovered,
            "dead": dead,
            "latent": latent,
            "undiagnosed": undiagnosed,
            "quarantined": quarantined,
            "new_cases": len(self.health) - susceptible - self._cases_before,
            "new_deaths": dead - self._deaths_before,
            "policies_in_force": len(self.in_force),
        }
        counts.update(zip(COSTS, self._costs, strict=True))
        return counts

    @property
    def prevalence(self) -> float:
        """The share of people who are ill now."""
        ill = self.epidemic.state.tally[:, Health.LATENT : Health.RECOVERED]
        return int(ill.sum()) / len(self.health)

    @property
    def weekday(self) -> int:
        """From 0 for Monday to 6 for Sunday."""
        start = self.parameters.start_date
        return (self.day + (start.weekday() if start else 0)) % 7

    def aged(self, ages: str) -> np.ndarray:
        """True for everyone in an age range such as '5-19' or '60+'."""
        youngest, oldest = age_limits(ages)
        return (self.ages >= youngest) & (self.ages <= oldest)

    def infectious(self) -> np.ndarray:
        """The numbers of those who are infectious and not isolated."""
        return self.epidemic.currently(Health.INFECTIOUS.value)

    def isolated(self) -> np.ndarray:
        return self.epidemic.currently(Health.QUARANTINED.value)

    def days_infectious(self, people: np.ndarray) -> np.ndarray:
        """For ill people: 0 on the first morning that finds them infectious."""
        state, ticks = self.epidemic.state, self.epidemic.course.ticks_a_day
        return (self.day * ticks - state.cases["infectious_at"][state.row[people] - 1]) // ticks

    def chances(self, name: str, people: ArrayLike | None = None) -> np.ndarray:
        """A number from 0 to 1 for each person, fresh each day and for each name."""
        return self._draw(name, self.day + 1, people)

    def traits(self, name: str) -> np.ndarray:
        """A number from 0 to 1 for everyone, the same for the whole run."""
        if name not in self._traits:
            self._traits[name] = self._draw(name, 0, None)
            self._traits[name].flags.writeable = False
        return self._traits[name]

    def _draw(self, name: str, time: int, people: ArrayLike | None) -> np.ndarray:
        numbers = np.arange(len(self.health)) if people is None else np.array(people, np.int64)
        drawn = np.empty(len(numbers))
        draws.fill_uniform(draws.stream(self._run, draws.named(name), time), numbers, drawn)
        return drawn

    def infections(self) -> pd.DataFrame:
        """The infection log: when, who, by whom (-1 from outside) and where."""
        table = analysis.infection_table(self.epidemic, self.ages)
        return self._locate(table)

    def _locate(self, infections: pd.DataFrame) -> pd.DataFrame:
        raise NotImplementedError

    def rt(self) -> pd.Series:
        """Mean number infected by those who fell ill on each day, once all of them are over it."""
        return pd.Series(analysis.reproduction(self.epidemic, self.day), name="rt")

    def cases_by_age(self) -> pd.Series:
        """The share of cases in each age band."""
        shares = analysis.age_shares(self.epidemic, self.ages, self.parameters.age_bands)
        return pd.Series(shares, self.parameters.band_names, name="share")
