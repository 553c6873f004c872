"""What picks out one run of a model, beside its parameters."""

from typing import Annotated, Literal

from pydantic import Field

from model.settings import Settings
from readers.errors import InputError

MAX_AGENTS = 2_000_000
Engine = Literal["agents", "compiled"]
Seed = Annotated[int, Field(ge=0, lt=2**63)]


class RunSettings(Settings):
    seed: Seed
    replicate: Seed
    engine: Engine


def check_engine(engine: Engine, people: int) -> None:
    if engine == "agents" and people > MAX_AGENTS:
        raise InputError(
            f"The agents engine holds at most {MAX_AGENTS:,} people, not {people:,}. "
            "Use the compiled engine, which gives the same epidemic."
        )
