"""Draws the pictures of docs/backtest.md from a simulated year and its observations."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from sources import HOURS, MONTH_OF_HOUR

FLEETS = {"nuclear": "Nuclear", "lignite": "Lignite", "hard_coal": "Hard coal", "gas": "Gas"}
COLOURS = ["#333333", "#e66100"]
PRICE = "price_eur_per_mwh"
# The first of January, April, July and October, so that no week is chosen for its looks.
FIRST_DAYS = {"January": 0, "April": 90, "July": 181, "October": 273}
SHOWN_DAYS = 14

Years = dict[str, pd.DataFrame]


def draw_hours(years: Years) -> None:
    _, panels = plt.subplots(2, 2, figsize=(9, 4.6), sharex=True, sharey=True)
    days = np.arange(24 * SHOWN_DAYS) / 24 + 1
    for panel, (month, first_day) in zip(panels.flat, FIRST_DAYS.items(), strict=True):
        for name, hours in years.items():
            panel.plot(days, hours[PRICE].iloc[24 * first_day :].head(len(days)), label=name)
        panel.set(title=month, xlabel="Day", ylabel="EUR/MWh", xticks=range(1, SHOWN_DAYS + 2, 2))
        panel.label_outer()
    panels[1, 0].legend(loc="lower right")


def draw_durations(years: Years) -> None:
    _, (curves, pairs) = plt.subplots(1, 2, figsize=(9, 3.4), width_ratios=[3, 2])
    for name, hours in years.items():
        curves.plot(np.arange(HOURS) + 1, np.sort(hours[PRICE])[::-1], label=name)
    curves.set(title="Duration curve", xlabel="Hours with at least this price", ylabel="EUR/MWh")
    curves.legend()
    (x_name, x), (y_name, y) = years.items()
    pairs.plot(x[PRICE], y[PRICE], ".", color=COLOURS[1], markersize=2, alpha=0.25)
    pairs.axline((0, 0), slope=1, color=COLOURS[0], linewidth=0.6)
    limits = curves.get_ylim()
    pairs.set(title="Every hour, EUR/MWh", xlabel=x_name, ylabel=y_name, xlim=limits, ylim=limits)


def draw_generation(years: Years) -> None:
    _, panels = plt.subplots(1, len(FLEETS), figsize=(9, 2.6), sharey=True)
    for panel, (technology, title) in zip(panels, FLEETS.items(), strict=True):
        for name, hours in years.items():
            twh = hours[technology].groupby(MONTH_OF_HOUR).sum() / 1e6
            panel.plot(range(12), twh, marker=".", label=name)
        panel.set(title=title, xticks=range(12), xticklabels=list("JFMAMJJASOND"))
    panels[0].set(ylabel="TWh a month", ylim=(0, None))
    panels[0].legend()


PICTURES = {"hours": draw_hours, "durations": draw_durations, "generation": draw_generation}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("observed", type=Path, help="the case's observed.csv.gz")
    parser.add_argument("simulated", type=Path, help="the hours.csv of a simulation")
    parser.add_argument("prefix", help="PREFIX-hours.png and so on are written")
    parser.add_argument("--market", default="AMIRIS", help="names the simulation (%(default)s)")
    parser.add_argument("--only", nargs="+", choices=PICTURES, default=PICTURES)
    args = parser.parse_args()

    observed = pd.read_csv(args.observed).rename(columns=lambda name: name.removesuffix("_mw"))
    years = {"Observed": observed, args.market: pd.read_csv(args.simulated)}
    plt.rc("axes", prop_cycle=plt.cycler(color=COLOURS), grid=True, titlesize="medium")
    plt.rc("grid", color="#eeeeee")
    plt.rc("lines", linewidth=1)
    plt.rc("font", size=9)
    for name in args.only:
        PICTURES[name](years)
        plt.tight_layout()
        plt.savefig(f"{args.prefix}-{name}.png", dpi=100)


if __name__ == "__main__":
    main()
