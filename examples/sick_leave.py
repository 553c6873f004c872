"""A person of your own: most people stay home when they are ill."""

from agents import Health, Person
from model import ClosureModel


class Considerate(Person):
    def stays_home(self):
        ill = self.health is Health.INFECTIOUS
        return super().stays_home() or (ill and self.trait("has sick leave") < 0.95)


for person_class in (Person, Considerate):
    model = ClosureModel(population=5000, days=40, seed=1, person_class=person_class)
    while model.running:
        model.step()
    print(f"{person_class.__name__}: {len(model.infections())} cases")
