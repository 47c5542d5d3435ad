format: 1
description: >
  Germany in 2018, simulated and set against the real day-ahead prices and generation.
  docs/backtest.md has the results.

variables:
  market: builtin # or amiris

case: germany-2018
flags: {year: 2018}

steps:
- name: simulate
  kind: simulate
  sweep:
    grid: {market: [$market, central]}

- {name: backtest, kind: backtest, from: simulate}
