package table

import "testing"

func TestUnitsInNames(t *testing.T) {
	type meaning struct {
		quantity Quantity
		factor   float64
	}
	for want, names := range map[meaning][]string{
		{Power, 1}:    {"Load [MW]", "load_mw", "Last in MWel", "Netzlast [MWh/h]", "megawatts", "zone_1_mw", "Load 2030 (MW)", "Load [MW-hr/hr]", "Bus 1000 [MW]", "Load (net MW)", "Load (DE, MW)"},
		{Power, 1e3}:  {"Load (GW)", "load_2030_gw", "Leistung in Gigawatt", "Load [GW avg]", "[Leistung (GW)]"},
		{Power, 1e-3}: {"load_kW", "Last/kW"},
		{Power, 1e-6}: {"Load [W]"},
		{Power, 1e6}:  {"Load (TW)"},
		{Share, 0.01}: {"wind [%]", "wind_pct"},
		{Share, 1}:    {"pv (kW/kWp)", "wind [p.u.]"},
		{Price, 1}:    {"price_eur_per_mwh", "Preis [€/MWh]"},
		{Price, 10}:   {"Spotmarktpreis in ct/kWh"},
		{Unclear, 1}: {"Gas [GWh/d]", "Load in 1000 MW", "load_mw_gw", "Load [10^3 MW]", "Load 10³ MW", "Load (thousands of MW)", "Last in Tausend MWh", "Load (100 MW)",
			"Load (100 kW)", "Load [MW] x1000", "load_mw_thousands", "Load ('000) [MW]", "load_1000_mw", "Load [MW-yr]", "Load (lakh kWh)", "Load [kMW]", "Load [GJ]", "Last [GWa]"},
		{Unstated, 1}: {"load", "load_W", "load_TW", "Gwynedd", "demand_650_TWh", "Load (750 TWh)", "load 100% RES", "wind_15MW"},
	} {
		for _, name := range names {
			if u := parseUnit(name); (meaning{u.Quantity, u.Factor()}) != want {
				t.Errorf("%s: got %+v, want %+v", name, u, want)
			}
		}
	}
}
