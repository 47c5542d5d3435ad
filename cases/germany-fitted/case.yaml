# The German case with the plants and fitted mark-ups of germany-2018, and with batteries.
# pgep's cases/germany/README.md gives the source of every figure. Units: MW, MWh, EUR.
# Lists of 12 are months.
format: 1
name: germany-fitted
first_year: 2020
years: 10
discount_rate: 0.05
value_of_lost_load: 4000
series: ../germany/series.csv.gz
nodes: nodes.csv

demand:
  series: load_mw
  annual_twh: {2018: 545, 2030: 603}

co2_price: {2020: 24.8, 2025: 80.3, 2030: 100}
fuels:
  uranium: {price: 2.6}
  lignite: {price: 2.9, co2_t_per_mwh: 0.407}
  hard_coal:
    price: {2020: 6.95, 2025: 11.9, 2030: 7.45}
    price_profile: [1.009, 1.004, 0.993, 0.981, 0.977, 0.988, 1.003, 0.999, 0.998, 1.01, 1.021, 1.017]
    co2_t_per_mwh: 0.336
  gas:
    price: {2020: 11.7, 2025: 30.5, 2030: 22.8}
    price_profile: [1.034, 1.012, 1.007, 0.984, 0.977, 0.974, 0.975, 0.975, 0.972, 1.02, 1.031, 1.039]
    co2_t_per_mwh: 0.198
  oil: {price: 50, co2_t_per_mwh: 0.257}

technologies:
  nuclear:
    fuel: uranium
    efficiency: 0.33
    variable_cost: 3.5
    availability: [0.946, 0.953, 0.873, 0.756, 0.688, 0.832, 0.87, 0.92, 0.817, 0.81, 0.923, 0.956]
    firm_share: 0.85
    fixed_cost: 111000
    unit_mw: 1500
    build_cost: 7940000
    lifetime_years: 40
    lead_years: 8
  lignite:
    fuel: lignite
    efficiency: [0.33, 0.439]
    variable_cost: 3.5
    availability: [0.854, 0.863, 0.848, 0.802, 0.789, 0.839, 0.8, 0.767, 0.782, 0.808, 0.796, 0.802]
    firm_share: 0.85
    fixed_cost: 30000
    unit_mw: 600
    max_capacity_mw: {2020: 21100, 2023: 15000, 2030: 9000} # the coal exit law
    markup: [-45, 20] # fitted
  hard_coal:
    fuel: hard_coal
    efficiency: [0.365, 0.475]
    variable_cost: 3.5
    availability: [0.719, 0.72, 0.717, 0.629, 0.458, 0.52, 0.545, 0.506, 0.615, 0.733, 0.729, 0.715]
    firm_share: 0.72
    fixed_cost: 30000
    unit_mw: 500
    build_cost: 3846000
    lifetime_years: 40
    lead_years: 5
    max_capacity_mw: {2020: 22500, 2023: 15000, 2030: 8000} # the coal exit law
    markup: [-36, 25] # fitted
  gas: # the plants of 2020, of all kinds
    fuel: gas
    efficiency: [0.367, 0.617]
    variable_cost: 4.4
    availability: 0.9
    min_output: [0.07, 0.123, 0.083, 0.029, 0.05, 0.02, 0.049, 0.057, 0.059, 0.073, 0.088, 0.072] # for heat
    fixed_cost: 20000
    unit_mw: 400
    max_retire_share_per_year: 0 # nothing else could give that heat
    markup: [-9, 42] # fitted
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
    markup: -1 # fitted: that of an old plant of this efficiency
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
    markup: 35 # fitted: that of an old plant of this efficiency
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
  battery_2h:
    storage_hours: 2
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    fixed_cost: 540
    unit_mw: 100
    build_cost: {2020: 734000, 2025: 250000, 2030: 190000}
    lifetime_years: 20
    lead_years: 1
  battery_4h:
    storage_hours: 4
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    fixed_cost: 540
    unit_mw: 100
    build_cost: {2020: 1198000, 2025: 400000, 2030: 300000}
    lifetime_years: 20
    lead_years: 1

limits:
  max_build_mw_per_year: 15000
  max_retire_share_per_year: 0.4

uncertainty:
- name: prices
  outcomes:
  - {name: low, probability: 0.25, fuel_price_factor: {gas: 0.6}, co2_price_factor: 0.75}
  - {name: mid, probability: 0.5}
  - {name: high, probability: 0.25, fuel_price_factor: {gas: 1.4}, co2_price_factor: 1.25}
