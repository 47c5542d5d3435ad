package main

import (
	"os"
	"path/filepath"
	"testing"
)

// PyPSA's optimum is 40.568 m EUR with either slack generator.
func TestAnImportedSlackGeneratorDoesNotMoveTheOptimum(t *testing.T) {
	for _, slack := range []string{"0,True,1e9,1e9", "1e9,False,1e9,0"} {
		network, dir := t.TempDir(), t.TempDir()
		for name, text := range map[string]string{
			"buses.csv": "name\nb\n",
			"loads.csv": "name,bus,p_set\nl,b,100\n",
			"generators.csv": "name,bus,p_nom,p_nom_extendable,marginal_cost,capital_cost\n" +
				"gas,b,0,True,60,60000\nwind,b,0,True,0,100000\nslack,b," + slack + "\n",
			"generators-p_max_pu.csv": ",wind\n0,0.9\n1,0.1\n2,0.5\n3,0.3\n",
			"snapshots.csv":           ",snapshot,objective,stores,generators\n0,0,2190,2190,2190\n1,1,2190,2190,2190\n2,2,2190,2190,2190\n3,3,2190,2190,2190\n",
		} {
			if err := os.WriteFile(filepath.Join(network, name), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		wantSetupOutput(t, []string{"import", "pypsa", network, "--out", dir}, exitDone)
		for method, note := range map[string]string{"sddp": "", "extensive": "Method sddp found this plan"} {
			wantSetupOutput(t, []string{"solve", dir, "--method", method, "--out", t.TempDir()}, exitDone,
				"Status converged", "Objective 40.568 m EUR", "Lower bound 40.568 m EUR, gap 0 % (proven)", note)
		}
	}
}
