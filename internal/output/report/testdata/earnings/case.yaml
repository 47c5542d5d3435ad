# Small enough to work out by hand: the prices are 10 and 40 EUR/MWh.
format: 1
name: earnings
first_year: 2030
years: 1
series: series.csv
hours_per_year: 2
demand: {series: load}
technologies:
  base: {variable_cost: 10, fixed_cost: 2, annuity: 50}
  peak: {variable_cost: 40, fixed_cost: 1}
nodes:
- {name: base, technology: base, existing_mw: 80, max_build_mw: 40}
- {name: peak, technology: peak, existing_mw: 50}
