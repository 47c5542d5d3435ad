package table

import "testing"

func TestUnitsInNames(t *testing.T) {
	type meaning struct {
		quantity Quantity
		factor   float64
	}
	for want, names := range map[meaning][]string{
		{Power, 1}:    {"Load [MW]", "load_mw", "Last in MWel", "Netzlast [MWh/h]", "megawatts", "zone_1_mw", "Load 2030 (MW)"},
		{Power, 1e3}:  {"Load (GW)", "load_2030_gw", "Leistung in Gigawatt"},
		{Power, 1e-3}: {"load_kW", "Last/kW"},
		{Power, 1e-6}: {"Load [W]"},
		{Power, 1e6}:  {"Load (TW)"},
		{Share, 0.01}: {"wind [%]", "wind_pct"},
		{Share, 1}:    {"pv (kW/kWp)", "wind [p.u.]"},
		{Price, 1}:    {"price_eur_per_mwh", "Preis [€/MWh]"},
		{Price, 10}:   {"Spotmarktpreis in ct/kWh"},
		{Unclear, 1}:  {"Gas [GWh/d]", "Load in 1000 MW", "load_mw_gw"},
		{Unstated, 1}: {"load", "load_W", "load_TW", "Gwynedd", "demand_650_TWh", "load 100% RES", "wind_15MW"},
	} {
		for _, name := range names {
			if u := parseUnit(name); (meaning{u.Quantity, u.Factor()}) != want {
				t.Errorf("%s: got %+v, want %+v", name, u, want)
			}
		}
	}
}
