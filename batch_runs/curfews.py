"""The study of weekend curfews. Run `python batch_runs/curfews.py --help`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # Python put this folder on the path; the packages are one level up.
    sys.path[0] = str(Path(__file__).resolve().parents[1])
    from batch_runs.cli.papers import curfews

    curfews()
