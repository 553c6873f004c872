"""A person in the closure model."""

from agents.individual import Individual
from agents.states import Health, Period, Setting

_SETTINGS = tuple(Setting)


class Person(Individual):
    """In each part of the day everyone moves, and then everyone steps."""

    @property
    def home(self) -> int:
        return self.model.population.home.item(self.index)

    @property
    def daytime_place(self) -> int:
        """This person's school or workplace, or home for those who have neither."""
        return self.model.population.daytime_place.item(self.index)

    @property
    def role(self) -> Setting:
        """The kind of place where this person spends an ordinary day."""
        return _SETTINGS[self.model.population.role.item(self.index)]

    def move(self) -> None:
        if self.pos is not None and (place := self.destination()) != self.pos:
            self.model.grid.move_agent(self, place)

    def destination(self) -> int:
        period, rules = self.model.period, self.model.rules
        if period is Period.HOME or self.stays_home():
            return self.home
        if period is Period.DAYTIME:
            return self.daytime_place if rules.allows(self.index, self.role) else self.home
        if rules.allows(self.index, Setting.COMMUNITY) and self.model.has_errands(self):
            return self.model.population.community_of(self.index)
        return self.home

    def stays_home(self) -> bool:
        """Whether this person stays in even where the rules allow going out."""
        return self.health is Health.QUARANTINED

    def step(self) -> None:
        # Isolation is at home, so housemates can still catch it.
        if self.health in (Health.INFECTIOUS, Health.QUARANTINED):
            self.infect_others()

    def infect_others(self) -> None:
        risk = self.model.transmission_at(self.pos) * self.infectiousness()
        for other in self.model.contacts(self, risk):
            if other.pos == self.pos and other.health is Health.SUSCEPTIBLE:
                self.model.try_to_infect(self, other, risk)
