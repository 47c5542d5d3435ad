"""Fits six mark-ups to the prices and output of 2018, in pgep's built-in market."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import numpy.typing as npt
import pandas as pd

import casetext
from build import case_file
from casetables import CASES, stored, write

Vector = npt.NDArray[np.float64]

CASE = CASES / "germany-2018"
FLEETS = ["lignite", "hard_coal", "gas"]
START_EUR_PER_MWH = [-20.0, 20.0] * len(FLEETS)
# Prices alone hardly tell which fleet runs, so 10 TWh of error weigh as 2 EUR/MWh in every hour.
EUR_PER_MWH_PER_TWH = 0.2
# Wide enough to reach across the steps of the merit order.
PROBE_EUR_PER_MWH = 3
# Prices jump between bids, which makes the plain step too short near the end.
STEP_LENGTHS = [0.5, 1, 2, 3, 4, 6, 8]


def ranges(markups: Vector) -> dict[str, Vector]:
    pairs = np.sort(markups.reshape(-1, 2))
    return {f"technologies.{t}.markup": pair for t, pair in zip(FLEETS, pairs, strict=True)}


class Market:
    def __init__(self, pgep: str, scratch: Path) -> None:
        self._out = scratch / "run"
        self._command = [pgep, "simulate", str(CASE), "--year", "2018", "--market", "builtin"]
        self._observed = pd.read_csv(CASE / "observed.csv.gz")

    def errors(self, markups: Vector) -> Vector:
        """Returns the errors of hourly prices and yearly output, whose squares are to be least."""
        settings = [f"--set={k}={casetext.written(pair)}" for k, pair in ranges(markups).items()]
        subprocess.run(
            [*self._command, *settings, "--out", str(self._out), "--overwrite"],
            env=os.environ | {"PGEP_CACHE_LIMIT_MB": "0"},
            capture_output=True,
            text=True,
            check=True,
        )
        hours = pd.read_csv(self._out / "hours.csv")
        price = (hours["price_eur_per_mwh"] - self._observed["price_eur_per_mwh"]).to_numpy()
        twh = np.array([(hours[t] - self._observed[f"{t}_mw"]).sum() / 1e6 for t in FLEETS])
        return np.concatenate([price / np.sqrt(len(price)), EUR_PER_MWH_PER_TWH * twh])


def fit(market: Market) -> Vector:
    """Takes Gauss-Newton steps in whole EUR/MWh until neither they nor a probe improve the fit."""
    markups = np.array(START_EUR_PER_MWH)
    errors = market.errors(markups)
    probes = PROBE_EUR_PER_MWH * np.eye(len(markups))
    while True:
        print(f"{casetext.written(markups)}: squared error {errors @ errors:.2f}", flush=True)
        up = [(point, market.errors(point)) for point in markups + probes]
        down = [(point, market.errors(point)) for point in markups - probes]
        changes = [high - low for (_, high), (_, low) in zip(up, down, strict=True)]
        slopes = np.transpose(changes) / (2 * PROBE_EUR_PER_MWH)
        step = -np.linalg.lstsq(slopes, errors)[0]
        points = [np.round(markups + length * step) for length in STEP_LENGTHS]
        trials = up + down + [(point, market.errors(point)) for point in points]
        best, least = min(trials, key=lambda trial: float(trial[1] @ trial[1]))
        if least @ least >= errors @ errors:
            return markups
        markups, errors = best, least


def new_gas_markups(text: str, old: Vector) -> dict[str, float]:
    """Gives a new gas plant the mark-up of an old one of its efficiency."""
    worst, best = casetext.numbers(text, "technologies.gas.efficiency")
    markups: dict[str, float] = {}
    for name in ("technologies.gas_ccgt", "technologies.gas_ocgt"):
        (efficiency,) = casetext.numbers(text, f"{name}.efficiency")
        markups[f"{name}.markup"] = round(float(np.interp(efficiency, [worst, best], old[::-1])))
    return markups


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pgep", default="pgep", help="the program (%(default)s)")
    parser.add_argument("--check", action="store_true", help="compare instead of writing")
    args = parser.parse_args()

    try:
        with tempfile.TemporaryDirectory() as scratch:
            markups = ranges(fit(Market(args.pgep, Path(scratch))))
    except OSError as error:
        print(f"error: {error}; name the program with --pgep", file=sys.stderr)
        return 1
    except subprocess.CalledProcessError as error:
        print(f"error: pgep failed:\n{error.stderr}", file=sys.stderr)
        return 1
    planning = (CASES / "germany-fitted/case.yaml").read_text("utf-8")
    new_gas = new_gas_markups(planning, markups["technologies.gas.markup"])
    files = [case_file(CASE.name, markups), case_file("germany-fitted", {**markups, **new_gas})]
    stale = [(CASES / name, content) for name, content in files if stored(CASES / name) != content]
    for path, content in stale:
        if not args.check:
            write(path, content)
        print(f"{path} {'has other' if args.check else 'now has these'} mark-ups")
    if not stale:
        print("both cases have the fitted mark-ups")
    return 1 if stale and args.check else 0


if __name__ == "__main__":
    sys.exit(main())
