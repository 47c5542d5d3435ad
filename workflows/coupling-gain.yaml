format: 1
description: >
  What does a plan made with the market save, in that market, over one made without it?
  Asked of the two variants of the German case. docs/paper.md has the results.

variables:
  market: builtin # or amiris
  cases: [germany-market, germany-weather]
  strategies: [cp1, cp2, cp3]
  cold-start: false # true takes the paper's cuts, and asks the market from the first iteration
  rounds: 30 # a coupled solve stops after so many iterations
  years: 10

set: {years: $years}
flags: {hourly: none}

steps:
- name: alone
  kind: solve
  description: As exact as the warm-up of a coupled solve, or that alone would look like a gain.
  flags: {gap: 0.00025}
  sweep:
    grid: {case: $cases, strategy: dd}

- name: coupled
  kind: solve
  flags: {market: $market, cold-start: $cold-start, max-iterations: $rounds}
  sweep:
    grid: {case: $cases, strategy: $strategies}

- name: exact
  kind: evaluate
  from: [alone, coupled]
  sweep:
    grid: {market: [central, $market]}

- {name: plans, kind: table, from: [alone, coupled]}
- {name: gain, kind: paired-test, from: exact}
