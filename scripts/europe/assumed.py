"""What the case europe assumes for each country. docs/europe.md gives the reasons."""

COUNTRIES = ["AT", "BE", "CH", "CZ", "DE", "DK", "ES", "FR", "IT", "NL", "PL", "PT"]

# Capacity in 2030 that replaces the source's, whose scenario dates from 2018.
FLEET_MW: dict[str, dict[str, int]] = {
    "nuclear": {"BE": 2050, "CH": 2230, "ES": 5100, "FR": 63000},
    "lignite": {"DE": 9000},
    "hard_coal": {"CZ": 0, "DE": 8000, "DK": 0, "ES": 0, "IT": 0, "NL": 0},
    "gas": {"DK": 1700, "IT": 40000, "NL": 12000, "PL": 10000},
    "other": {"CH": 300},
    "biomass": {"CH": 400},
    "run_of_river": {"DK": 0, "NL": 0},
    "wind_onshore": {"FR": 30000},
    "wind_offshore": {"FR": 3600, "IT": 0, "NL": 7000, "PL": 4000, "PT": 0},
    "pv": {
        **{"AT": 12000, "BE": 14000, "CH": 12000, "CZ": 7000, "DE": 150000, "DK": 7000},
        **{"ES": 60000, "FR": 40000, "IT": 55000, "NL": 35000, "PL": 28000, "PT": 10000},
    },
}

# A fleet's old share and the year from which it is gone, then the year for the rest, if any.
AGEING: dict[str, dict[str, tuple[float, int | None, int | None]]] = {
    "nuclear": {"BE": (0, None, 2036), "ES": (0.6, 2033, 2036)},
    "lignite": {"CZ": (0.5, 2031, 2034), "DE": (0.35, 2035, 2039), "PL": (0.5, 2033, 2037)},
    "hard_coal": {"DE": (0.5, 2033, 2037), "PL": (0.6, 2035, None)},
    "gas": {
        "AT": (0.3, 2036, None),
        "BE": (0.3, 2034, None),
        "DE": (0.35, 2036, None),
        "ES": (0.25, 2037, None),
        "FR": (0.3, 2038, None),
        "IT": (0.3, 2035, None),
        "NL": (0.35, 2034, None),
    },
}
OLD_EFFICIENCY = {"lignite": 0.35, "hard_coal": 0.38, "gas": 0.42}
OPENS = {("PL", "nuclear"): 2038}

# The source's turbines are those of about 2012. A fleet of the 2030s yields this much.
CAPACITY_FACTOR = {
    "wind_onshore": {
        **{"AT": 0.28, "BE": 0.27, "CH": 0.20, "CZ": 0.24, "DE": 0.25, "DK": 0.32},
        **{"ES": 0.28, "FR": 0.27, "IT": 0.23, "NL": 0.30, "PL": 0.31, "PT": 0.28},
    },
    "wind_offshore": {"BE": 0.40, "DE": 0.40, "DK": 0.45, "FR": 0.41, "NL": 0.42},
}
# The source has no series for the Polish Baltic.
OFFSHORE_WIND_OF = {"PL": "DK"}

MAX_BUILD_GW = {
    "wind_onshore": {
        **{"AT": 7, "BE": 4, "CH": 1, "CZ": 6, "DE": 80, "DK": 4},
        **{"ES": 45, "FR": 30, "IT": 20, "NL": 4, "PL": 25, "PT": 7},
    },
    "wind_offshore": {"BE": 5, "DE": 40, "DK": 12, "FR": 25, "NL": 25, "PL": 14},
    "pv": {
        **{"AT": 30, "BE": 25, "CH": 25, "CZ": 20, "DE": 250, "DK": 20},
        **{"ES": 120, "FR": 100, "IT": 120, "NL": 45, "PL": 50, "PT": 25},
    },
    "gas_ccgt": {"AT": 3, "BE": 5, "CZ": 5, "DE": 30, "ES": 10, "IT": 15, "NL": 8, "PL": 15},
    "gas_ocgt": {
        **{"BE": 5, "CZ": 5, "DE": 40, "DK": 3, "ES": 10},
        **{"FR": 10, "IT": 15, "NL": 8, "PL": 15, "PT": 3},
    },
    "battery": {
        **{"BE": 8, "CZ": 6, "DE": 60, "DK": 5, "ES": 40},
        **{"FR": 25, "IT": 40, "NL": 15, "PL": 20, "PT": 8},
    },
}

DEMAND_RESPONSE_SHARE_OF_PEAK = 0.05

# Water in a usual year, as electricity.
RUN_OF_RIVER_TWH = {"AT": 26, "CH": 17, "DE": 20, "ES": 9, "FR": 42, "IT": 27, "PT": 2.5}
RESERVOIR_TWH = {"AT": 13, "CH": 20, "ES": 21, "FR": 17, "IT": 18, "PT": 8.5}
SMALL_RIVER_CAPACITY_FACTOR = 0.35
RESERVOIR_SIZE_TWH = {"AT": 3.2, "CH": 8.8, "ES": 15}

# Seasons, from January. The source has Germany's rivers everywhere, and no inflow for Iberia.
ALPINE = [0.62, 0.58, 0.72, 0.98, 1.35, 1.48, 1.42, 1.28, 1.08, 0.9, 0.82, 0.72]
IBERIAN = [1.5, 1.55, 1.5, 1.35, 1.1, 0.7, 0.4, 0.3, 0.35, 0.65, 1.1, 1.45]
RIVER_SEASON = {"AT": ALPINE, "CH": ALPINE, "IT": ALPINE, "ES": IBERIAN, "PT": IBERIAN}
INFLOW_SEASON = {"ES": IBERIAN, "PT": IBERIAN}

# French reactors refuel in summer and yield less than others.
FRENCH_NUCLEAR = [0.86, 0.85, 0.77, 0.7, 0.66, 0.63, 0.63, 0.62, 0.65, 0.69, 0.75, 0.83]

# A link costs by the distance between its buses, since the grids behind the border grow too.
LAND_EUR_PER_MW_KM = 1000
SEA_OR_MOUNTAIN_EUR_PER_MW_KM = 1500
SEA_OR_MOUNTAIN = {("DE", "DK"), ("FR", "ES"), ("FR", "IT"), ("AT", "IT"), ("CH", "IT")}
