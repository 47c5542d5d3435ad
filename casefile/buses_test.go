package casefile

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
)

const busesCase = `name: buses
first_year: 2030
years: 2
series: series.csv
buses:
  NO: {demand: {series: load, growth: 10%}, latitude: 60, longitude: 8.5}
  1: {demand: {series: [load, heat], scale: 0.5}}
  H2:
technologies:
  gas: {bus: NO, variable_cost: 60}
  line: {efficiency: 0.97, annuity: 4e4}
  electrolyser: {to_bus: H2, one_way: true, efficiency: 0.7}
  turbine: {}
nodes:
- {name: gas, technology: gas, existing_mw: 1000}
- {name: cable, technology: line, bus: NO, to_bus: 1, existing_mw: 300, max_build_mw: 200}
- {name: split, technology: electrolyser, bus: "1", existing_mw: 50}
- {name: burn, technology: turbine, bus: H2, to_bus: NO, one_way: yes, existing_mw: 50, firm_share: 1}
uncertainty:
- name: winter
  outcomes:
  - {name: mild, probability: 0.5}
  - {name: cold, probability: 0.5, demand_factor: 2, series: calm.csv}
`

// writeBuses writes the case with buses, in which each text of pairs is replaced by the next.
func writeBuses(t *testing.T, changed files, pairs ...string) string {
	t.Helper()
	all := files{"case.yaml": strings.NewReplacer(pairs...).Replace(busesCase), "series.csv": "load,heat,price\n400,40,1\n600,20,-1\n", "calm.csv": "load\n100\n200\n"}
	maps.Copy(all, changed)
	return writeCase(t, all)
}

func TestBusesAndLinksAreRead(t *testing.T) {
	f := mustLoad(t, writeBuses(t, nil))
	c := f.Case
	if got := fmt.Sprint(c.Year(0, 0, nil).Buses); got != "[{NO [400 600]} {1 [220 310]} {H2 [0 0]}]" || len(f.Warnings) > 0 || c.DemandSeries != "" {
		t.Errorf("got %s, %q", got, f.Warnings)
	}
	if got := fmt.Sprintf("%.6g", c.Year(1, 1, nil).DemandMW); got != "[360 660]" { // 2 × (1.1 × 100 + 0.5 × (100 + 40))
		t.Errorf("a cold year has the demand %s", got)
	}
	var nodes []string
	for _, n := range c.Nodes {
		nodes = append(nodes, fmt.Sprint(n.Bus, ">", n.ToBus, " ", n.OneWay, n.Efficiency, n.FirmShare))
	}
	if want := []string{"NO> false 1 1", "NO>1 false 0.97 0", "1>H2 true 0.7 0", "H2>NO true 1 1"}; !slices.Equal(nodes, want) {
		t.Errorf("got %q, want %q", nodes, want)
	}
	if at := c.Buses[0].Location; at.Latitude != 60 || at.Longitude != 8.5 || c.Buses[1].Location != nil {
		t.Errorf("got %+v", c.Buses)
	}
	nodeList := busesCase[strings.Index(busesCase, "nodes:"):strings.Index(busesCase, "uncertainty:")]
	fromTable := mustLoad(t, writeBuses(t, files{"nodes.csv": "name,technology,Bus,To bus,One way,existing_mw,max_build_mw,firm_share\n" +
		"gas,gas,,,,1000,,\ncable,line,NO,1,FALSE,300,200,\nsplit,electrolyser,1,,,50,,\nburn,turbine,H2,NO,TRUE,50,,1\n"}, nodeList, "nodes: nodes.csv\n"))
	if !reflect.DeepEqual(fromTable.Case, c) {
		t.Errorf("a table gives %+v, the list %+v", fromTable.Case.Nodes, c.Nodes)
	}
}

func TestOneBusIsAPlainCase(t *testing.T) {
	dir := writeCase(t, nil)
	named := mustLoad(t, dir, "demand=null", "buses={DE: {demand: {series: load, annual_twh: [4.38, 8.76, 8.76]}}}", "technologies.gas.bus=DE")
	if !reflect.DeepEqual(named.Case, mustLoad(t, dir).Case) {
		t.Errorf("got %+v", named.Case)
	}
}

func TestSettingsReachABus(t *testing.T) {
	c := mustLoad(t, writeBuses(t, nil), "buses.NO.demand.growth=0.25", "buses.1.demand.annual_twh=9.2856", "buses.H2.demand.series=heat",
		"buses.far={}", "nodes.cable.to_bus=far").Case
	var got []string
	for _, bus := range c.Year(1, 0, nil).Buses {
		got = append(got, fmt.Sprintf("%s %.6g", bus.Name, bus.DemandMW))
	}
	if want := []string{"NO [500 750]", "1 [880 1240]", "H2 [40 20]", "far [0 0]"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestBusesShareAColumnInGW(t *testing.T) {
	dir := writeBuses(t, files{"series.csv": "load [GW]\n0.4\n0.6\n", "calm.csv": "load [GW]\n0.1\n0.2\n"}, "series: load,", `series: "load [GW]",`, "[load, heat]", `"load [GW]"`)
	// Sizing it for one bus must not keep it from being converted for the other, whichever comes first.
	for setting, want := range map[string]string{"buses.NO.demand.annual_twh=8.76": "[1000 1500] [500 1000]", "buses.1.demand.annual_twh=8.76": "[1200 1800] [600 1200]"} {
		c := mustLoad(t, dir, setting).Case
		if got := fmt.Sprintf("%.6g %.6g", c.Year(0, 0, nil).DemandMW, c.Year(0, 1, nil).DemandMW); got != want {
			t.Errorf("%s: got %s, want %s", setting, got, want)
		}
	}
	_, err := Load(dir, "buses.1.demand.scale=1000")
	wantFault(t, err, "only one of buses.NO.demand and buses.1.demand")
}

func TestFaultsOfBusesAreToldOnce(t *testing.T) {
	buses := busesCase[strings.Index(busesCase, "buses:"):strings.Index(busesCase, "technologies:")]
	for _, test := range [][3]string{
		{"{bus: NO,", "{bus: no,", `case.yaml:10: technologies.gas.bus: "no" is not among the buses; did you mean "NO"?`},
		{"to_bus: 1,", "to_bus: H3,", `case.yaml:16: nodes.cable.to_bus: "H3" is not among the buses`},
		{"{bus: NO,", "{", "case.yaml:15: nodes.gas.bus: missing"},
		{"{bus: NO,", "{zone: NO,", "zone is only a label"},
		{"to_bus: 1,", "to_bus: NO,", "the node's own bus"},
		{"to_bus: 1,", "one_way: true,", "only a link has this key"},
		{"one_way: yes", "one_way: forth", "want true or false"},
		{"buses:\n", "demand: {series: load}\nbuses:\n", "case.yaml:5: demand: a case with buses"},
		{"buses:\n", "demand: {growth: 0.1}\nbuses:\n", "case.yaml:5: demand: a case with buses"},
		{"buses:\n", "busses:\n", `did you mean "buses"?`},
		{buses, "demand: {series: load}\n", "the case has no buses"},
		{buses, "", "demand: missing"},
		{buses, "buses: [NO, 1, H2]\n", "want a map"},
		{buses, "buses: {NO: {}, 1: {}, H2: {}}\n", "none has demand"},
		{"  H2:\n", "  H2: {series: load}\n", "write demand: {series: ...}"},
		{"  H2:\n", "  H2: {latitude: 5}\n", "give both or neither"},
		{"  H2:\n", "  H2:\n  NO:\n", "already given"},
		{"latitude: 60", "latitude: 600", "want -90 to 90"},
		{"scale: 0.5", "scale: 0.5, annual_twh: 1", "buses.1.demand: has both"},
		{"efficiency: 0.97", "efficiency: [0.9, 1]", "a link has no range"},
		{"efficiency: 0.97", "variable_cost: -1", "want 0 or more for a link"},
		{"efficiency: 0.97", "variable_cost: 1, variable_cost_profile: price", "in every outcome for a link"},
		{"efficiency: 0.97", "storage_hours: 4", "a link stores nothing"},
		{"efficiency: 0.97", "charge_efficiency: 0.9", "use efficiency"},
		{"efficiency: 0.97", "min_output: 0.1", "no minimum flow"},
		{"efficiency: 0.97", "markup: [0, 3]", "makes no bids"},
		{"efficiency: 0.97", "support_premium: 3", "makes no bids"},
		{"  turbine: {}\n", "  turbine: {fuel: h2}\nfuels: {h2: {price: 1}}\n", "a link burns no fuel"},
		{"uncertainty:", "limits: {energy: [{name: x, technologies: line, max_twh: 1}]}\nuncertainty:", `"line" is a link`},
	} {
		_, err := Load(writeBuses(t, nil, test[0], test[1]))
		if wantFault(t, err, test[2]); err != nil && strings.Contains(err.Error(), "\n") {
			t.Errorf("one slip gave several faults:\n%v", err)
		}
	}
}

func TestWarningsOfBuses(t *testing.T) {
	dir := writeBuses(t, nil)
	for settings, want := range map[string]string{
		"buses.far={demand: {series: heat}}":                   "buses.far: no generator can reach it, so all its demand is lost",
		"buses.far={}":                                         "buses.far: has no effect",
		"nodes.burn=null":                                      "buses.H2: no link leads from it",
		"nodes.split=null":                                     "buses.H2: no generator can reach it, so its nodes",
		"buses.NO.demand.scale=0.001":                          "demand at NO peaks at 0.6 MW, but 1000 MW exist there",
		"buses.1.demand.scale=20":                              "demand at 1 peaks at 12400 MW, but its plants and links can bring at most 500 MW",
		"buses.1.demand.growth=0.5":                            "for 5 % write 0.05",
		"buses.NO.demand.scale=0.01;buses.1.demand.scale=0.01": "demand peaks at 12.2 MW, but 1000 MW exist",
		"technologies.electrolyser.one_way=null":               "add one_way",
		"limits.firm_margin=0;nodes.cavern={technology: gas, bus: H2, storage_hours: 9, existing_mw: 5}": "cavern counts towards limits.firm_margin",
		"nodes.cable.existing_mw=1e6;technologies.line.markup=0":                                         "", // a link is no plant
	} {
		warnings := mustLoad(t, dir, strings.Split(settings, ";")...).Warnings
		if len(warnings) != min(1, len(want)) || want != "" && !strings.Contains(warnings[0], want) {
			t.Errorf("%s: got %q, want %q", settings, warnings, want)
		}
	}
}
