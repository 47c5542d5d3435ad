package pypsa_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/internal/input/importer/pypsa"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

func TestWhatAGridLosesIsListed(t *testing.T) {
	c, notes := load(t, folder(t, files{
		"buses.csv":      "name,carrier,x,y\nnorth,AC,4e6,3e6\nsouth,AC,0,0\nspare,AC,0,0\nheat,heat,,\ntank,heat,,\nair,co2,,\npipe,gas,,\nh2,H2,,\n",
		"loads.csv":      "name,bus,p_set\na,north,0\nb,south,-5\nc,heat,1000\n",
		"generators.csv": "name,bus,p_nom\ngas,north,200\nwell,pipe,inf\n",
		"stores.csv":     "name,bus,e_nom\nsky,air,1e9\nwater,tank,5\ncavern,h2,50\n",
		"links.csv": "name,bus0,bus1,bus2,efficiency,efficiency2,p_min_pu,p_nom,p_nom_extendable,marginal_cost\n" +
			"lossy,north,south,,0.9,1,-1,10,False,0\nforced,north,south,,1,1,0.2,10,False,-1\nskew,north,south,,1,1,-0.5,0,True,0\n" +
			"pump,north,heat,,3,1,0,10,False,0\nboiler,north,heat,,0.9,1,0,10,False,0\nfill,heat,tank,,1,1,0,10,False,0\n" +
			"ccgt,pipe,south,air,0.5,0.2,0,10,False,0\nsplit,north,h2,heat,0.7,0.1,0,10,False,0\nsynth,h2,south,air,0.5,-0.1,0,10,False,0\n",
		"lines.csv": "name,bus0,bus1,s_nom,x,v_ang_max\none,north,south,5,0.1,inf\ntwo,south,north,5,0.3,20\n",
	}), pypsa.Options{})
	text := notes.Text(9)
	for _, want := range []string{
		"mean the same in both [lossy]", "forces [forced]", "taken as 0 [forced]", "-p_min_pu [skew]", "heat pumps [pump]", "several inputs [synth]",
		"heat or CO2 [ccgt, split]", "cannot hold [boiler, fill]", "cannot hold [c]", "cannot hold [sky, water]",
		"power flow is left out", "loops (1)", "v_ang_max [two]", "no degrees", "gives that power [south infeed]",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing in\n%s", want, text)
		}
	}
	got := lists.Map(c.Nodes, func(n system.Node) string { return fmt.Sprint(n.Name, " ", n.Bus, ">", n.ToBus, " ", n.ExistingMW) })
	want := []string{
		"gas north> 200", "cavern h2> 50", "ccgt south> 5", "lossy north>south 10", "forced north>south 10", "skew north>south 0",
		"split north>h2 10", "one north>south 5", "two south>north 5", "south infeed south> 5",
	}
	if !slices.Equal(got, want) || len(c.Buses) != 3 || strings.Contains(text, "attribute x") {
		t.Errorf("got %q at %+v\n%s", got, c.Buses, text)
	}
}

func TestBusesKeepTheirPlaces(t *testing.T) {
	c, _ := load(t, "testdata/transport", pypsa.Options{})
	got := lists.Map(c.Buses, func(b system.Bus) string { return fmt.Sprint(b.Name, " ", *b.Location) })
	if want := []string{"grid {51 10}", "NO {60 8.5}", "1 {46 11}"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestATransformerNeedsItsSize(t *testing.T) {
	_, err := pypsa.Read(folder(t, files{"transformers.csv": "name,bus0,bus1,type\nstep,north,south,160 MVA 380/110 kV\n"}), pypsa.Options{})
	if err == nil || !strings.Contains(err.Error(), "transformers.csv:2: step: s_nom: is left to its type") {
		t.Errorf("got %v", err)
	}
}
