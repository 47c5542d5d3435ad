package pypsa

import (
	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// chooseCycle makes the case cyclic if all its stores are. Otherwise all begin
// empty, which a cyclic store could choose too.
func (n *network) chooseCycle() {
	stores := len(lists.Filter(n.c.Nodes, func(node importer.Node) bool { return node.Storage.IsStore() }))
	switch {
	case stores == 0:
	case stores == len(n.cyclic):
		n.c.StoresBetweenYears = "cyclic"
	default:
		n.c.StoresBetweenYears = "carry"
		for _, c := range n.cyclic {
			c.notef(importer.Approximated, "cyclic stores begin empty like the others, which can only raise the cost; "+
				"stores_between_years: cyclic makes all of them cyclic instead")
		}
	}
}
