"""Running a study from Python."""

from pathlib import Path
from typing import TYPE_CHECKING

from batch_runs.study import Study

if TYPE_CHECKING:
    import pandas as pd


def run_study(
    study: Study,
    out: str | Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    person_class: type | None = None,
) -> "pd.DataFrame":
    """Do what `epitown run` does, and return the summary table."""
    # Imported here so that the command line starts without pandas and SciPy.
    from batch_runs.jobs import Job, Resources, carry_out
    from batch_runs.jobs.compare import compare

    job = Job("run", study, compare, person_class=person_class)
    return carry_out(job, Resources(Path(out), workers, scheduler, resume)).table("summary")
