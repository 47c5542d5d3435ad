# Germany from 2020 to 2029, rebuilt from open data.
# pgep's cases/germany/README.md gives the source of every figure. Units: MW, MWh, EUR.
format: 1
name: germany
first_year: 2020
years: 10
discount_rate: 0.05
value_of_lost_load: 4000
series: series.csv.gz
nodes: nodes.csv

demand:
  series: load_mw
  annual_twh: {2018: 545, 2030: 603}

co2_price: {2020: 24.8, 2025: 80.3, 2030: 100}
fuels:
  uranium: {price: 2.6}
  lignite: {price: 2.9, co2_t_per_mwh: 0.407}
  hard_coal: {price: {2020: 6.95, 2025: 11.9, 2030: 7.45}, co2_t_per_mwh: 0.336}
  gas: {price: {2020: 11.7, 2025: 30.5, 2030: 22.8}, co2_t_per_mwh: 0.198}
  oil: {price: 50, co2_t_per_mwh: 0.257}

technologies:
  nuclear:
    fuel: uranium
    efficiency: 0.33
    variable_cost: 3.5
    availability: 0.85
    fixed_cost: 111000
    unit_mw: 1500
    build_cost: 7940000
    lifetime_years: 40
    lead_years: 8
  lignite:
    fuel: lignite
    efficiency: 0.38
    variable_cost: 3.5
    availability: 0.85
    fixed_cost: 30000
    unit_mw: 600
    max_capacity_mw: {2020: 21100, 2023: 15000, 2030: 9000} # the coal exit law
  hard_coal:
    fuel: hard_coal
    efficiency: 0.42
    variable_cost: 3.5
    availability: 0.85
    fixed_cost: 30000
    unit_mw: 500
    build_cost: 3846000
    lifetime_years: 40
    lead_years: 5
    max_capacity_mw: {2020: 22500, 2023: 15000, 2030: 8000} # the coal exit law
  gas: # the plants of 2020, of all kinds
    fuel: gas
    efficiency: 0.49
    variable_cost: 4.4
    availability: 0.9
    fixed_cost: 20000
    unit_mw: 400
  gas_ccgt:
    fuel: gas
    efficiency: 0.58
    variable_cost: 4.4
    availability: 0.9
    fixed_cost: 20000
    unit_mw: 500
    build_cost: {2020: 880000, 2030: 830000}
    lifetime_years: 25
    lead_years: 3
  gas_ocgt:
    fuel: gas
    efficiency: 0.4
    variable_cost: 4.5
    availability: 0.9
    fixed_cost: 15000
    unit_mw: 200
    build_cost: {2020: 454000, 2030: 435000}
    lifetime_years: 25
    lead_years: 2
  oil:
    fuel: oil
    efficiency: 0.35
    variable_cost: 6
    availability: 0.9
    fixed_cost: 6960
    unit_mw: 100
  biomass:
    variable_cost: 20.5
    availability: biomass
    fixed_cost: 100000
    unit_mw: 50
  geothermal:
    availability: 0.5
    fixed_cost: 100000
    unit_mw: 10
  hydro:
    availability: hydro
    fixed_cost: 30000
    unit_mw: 50
  wind_onshore: # each node names its state's availability
    variable_cost: 1.5
    fixed_cost: 35000
    unit_mw: 50
    build_cost: {2020: 1374000, 2030: 1272000}
    lifetime_years: 25
    lead_years: 2
    max_capacity_mw: {2020: 53200, 2024: 69000, 2028: 99000, 2030: 115000}
  wind_offshore:
    availability: wind_offshore
    fixed_cost: 45300
    unit_mw: 400
    build_cost: {2020: 3011000, 2030: 2730000}
    lifetime_years: 25
    lead_years: 4
    max_capacity_mw: {2020: 7600, 2030: 20000}
  pv: # each node names its state's availability
    fixed_cost: 11600
    unit_mw: 50
    build_cost: {2020: 764000, 2030: 521000}
    lifetime_years: 25
    lead_years: 1
    max_capacity_mw: {2020: 48300, 2024: 88000, 2026: 128000, 2028: 172000, 2030: 215000}
  pumped_hydro:
    storage_hours: 6
    charge_efficiency: 0.866
    discharge_efficiency: 0.866
    fixed_cost: 22100
    unit_mw: 200

limits:
  max_build_mw_per_year: 15000
  max_retire_share_per_year: 0.4

uncertainty:
- name: prices
  outcomes:
  - {name: low, probability: 0.25, fuel_price_factor: {gas: 0.6}, co2_price_factor: 0.75}
  - {name: mid, probability: 0.5}
  - {name: high, probability: 0.25, fuel_price_factor: {gas: 1.4}, co2_price_factor: 1.25}
