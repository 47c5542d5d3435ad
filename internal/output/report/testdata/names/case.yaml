# Every name here would run as code if a page or a spreadsheet let it.
format: 1
name: "</title><script>console.error('case')</script>"
first_year: 2030
years: 3
discount_rate: 0.05
series: series.csv
demand: {series: load, scale: {2030: 1, 2032: 1.3}}
co2_price: 40
fuels:
  gas: {price: 30, co2_t_per_mwh: 0.2}
technologies:
  "<img src=x onerror=console.error(1)>": {fuel: gas, efficiency: 0.5, fixed_cost: 20000, annuity: 50000, unit_mw: 10}
  "=1+1": {availability: wind, annuity: 190000}
  battery: {storage_hours: 2, charge_efficiency: 0.9}
nodes:
- {name: "<script>", technology: "<img src=x onerror=console.error(1)>", zone: "</script><b>", existing_mw: 90, max_build_mw: 200}
- {name: "=1+1", technology: "=1+1", zone: "=2+2", existing_mw: 30, max_build_mw: 300}
- {name: store, technology: battery, zone: "=2+2", existing_mw: 10}
uncertainty:
- name: prices
  outcomes:
  - {name: "<i>cheap", probability: 0.6, fuel_price_factor: {gas: 0.8}}
  - {name: dear, probability: 0.4, fuel_price_factor: {gas: 1.5}}
