"""Changing a study's settings by name: 'transmission', 'closure.start' or 'closure.2.start'."""

from collections.abc import Iterator, Mapping
from typing import Any

from batch_runs.ranges import REPORTING, Range
from batch_runs.study import Study
from model.policies import Policy, type_name
from model.settings import Settings
from readers.errors import InputError, did_you_mean


def _addresses(policies: tuple[Policy, ...]) -> Iterator[tuple[str, Policy]]:
    """The first policy of a type goes by the type; later ones are numbered from 2."""
    kinds = [type_name(policy) for policy in policies]
    for place, (kind, policy) in enumerate(zip(kinds, policies, strict=True)):
        earlier = kinds[:place].count(kind)
        yield f"{kind}.{earlier + 1}" if earlier else kind, policy


def _owners(study: Study) -> dict[str, Settings]:
    owners: dict[str, Settings] = dict.fromkeys(dict(study.parameters), study.parameters)
    for policies in (study.policies, *(scenario.policies for scenario in study.scenarios)):
        for address, policy in _addresses(policies):
            owners.update({f"{address}.{field}": policy for field, _ in policy})
    return owners


def owner_of(study: Study, name: str) -> Settings:
    owners = _owners(study)
    if name not in owners:
        raise InputError(f"There is no setting '{name}' to vary. {did_you_mean(name, owners)}")
    if name.endswith("_file"):
        raise InputError(f"'{name}' cannot be varied. Give each file a scenario of its own.")
    return owners[name]


def is_whole(study: Study, name: str) -> bool:
    field = type(owner_of(study, name)).model_fields[name.rpartition(".")[2]]
    return "float" not in str(field.annotation)


def values_of(study: Study, name: str, values: Range | list[Any], count: int) -> list[Any]:
    """The values to try, with `count` of them for a range that has no step."""
    whole = is_whole(study, name)
    if not isinstance(values, Range):
        return [value for k, value in enumerate(values) if value not in values[:k]]
    steps = values.steps(count)
    return list(dict.fromkeys(map(round, steps))) if whole else steps


def varied(study: Study, values: Mapping[str, Any]) -> Study:
    """The study with these values, in every policy that answers to the name."""
    changes: dict[str, dict[str, Any]] = {}
    for name, value in values.items():
        owner_of(study, name)
        address, _, field = name.rpartition(".")
        changes.setdefault(address, {})[field] = value

    def change(policies: tuple[Policy, ...]) -> list[Policy]:
        return [p.changed(**changes[a]) if a in changes else p for a, p in _addresses(policies)]

    try:
        return study.changed(
            parameters=study.parameters.changed(**changes.get("", {})),
            policies=change(study.policies),
            scenarios=[s.changed(policies=change(s.policies)) for s in study.scenarios],
        )
    except InputError as error:
        raise InputError(f"With {describe(values)}: {error}") from None


def as_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return " + ".join(value) if all(isinstance(v, str) for v in value) else str(list(value))
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def describe(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {as_text(value)}" for name, value in values.items())


def check_searches(study: Study, where: str) -> None:
    """Try the ends of every range in [fit], [optimize] and [sweep]."""
    for table in ("fit", "optimize", "sweep"):
        settings = getattr(study, table)
        try:
            if name := getattr(settings, "scenario", None):
                study.scenario(name)
            names = [n for n in settings.vary if table != "fit" or n not in REPORTING]
            axes = {name: values_of(study, name, settings.vary[name], 2) for name in names}
            for end in (0, -1):
                varied(study, {name: values[end] for name, values in axes.items()})
        except InputError as error:
            raise InputError(f"{where}: [{table}]: {error}") from None
