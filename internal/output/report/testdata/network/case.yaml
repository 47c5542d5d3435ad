# Three buses that can be worked out by hand, with names that a page or a spreadsheet must not run.
# Wind fills both lines in the first hour; in the second, gas serves all.
format: 1
name: "</title><script>console.error('case')</script>"
first_year: 2030
years: 2
series: series.csv
hours_per_year: 2000
discount_rate: 0
buses:
  "<img src=x onerror=console.error(1)>": {demand: {series: load}, latitude: 54, longitude: 9}
  "=1+1": {demand: {series: load, scale: 2}, latitude: 48, longitude: 11}
  h2: {demand: {series: load, scale: 0.1}, latitude: 48, longitude: 11}
nodes:
- {name: wind, technology: wind, bus: "<img src=x onerror=console.error(1)>", existing_mw: 400, availability: wind}
- {name: gas, technology: gas, bus: "=1+1", existing_mw: 500, variable_cost: 50}
- {name: "<script>", technology: line, bus: "<img src=x onerror=console.error(1)>", to_bus: "=1+1", existing_mw: 60}
- {name: second, technology: line, bus: "=1+1", to_bus: "<img src=x onerror=console.error(1)>", existing_mw: 40, max_build_mw: 50, annuity: 1000}
- {name: electrolyser, technology: gas, bus: "=1+1", to_bus: h2, one_way: true, efficiency: 0.5, existing_mw: 1.0e9}
limits: {max_retire_share_per_year: 0}
