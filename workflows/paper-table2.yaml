format: 1
description: >
  Table 2 and Figures 2 and 3 of Kaya et al. (2026): the four strategies with the sampled method,
  and with the default method beside them. docs/paper.md has the results.

variables:
  market: builtin # or amiris
  cold-start: false # true asks the market from the first iteration, as the paper does
  runs: 10
  years: 10

case: germany
set: {years: $years}
flags: {market: $market, slopes: rents, cold-start: $cold-start, hourly: none}

steps:
- name: default
  kind: solve
  description: This method samples nothing, so one run is as good as ten.
  one_at_a_time: true # so that no run slows another
  sweep:
    grid: {strategy: [dd, cp1, cp2, cp3]}

- name: sampled
  kind: solve
  one_at_a_time: true
  flags: {method: sampled}
  sweep:
    grid: {strategy: [dd, cp1, cp2, cp3]}
  seeds: $runs

- {name: table2, kind: table, from: [sampled, default]}
- {name: figure2, kind: compare, from: sampled, where: {strategy: dd, seed: 1}}
- {name: figure3, kind: compare, from: sampled, where: {strategy: [cp1, cp2, cp3], seed: 1}}
