package pypsa

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

const endlessLoss = "the size that stands in for an infinite one does not allow for a standing_loss, and may bind"

func (c *component) noteEndlessLoss() {
	if c.sets("standing_loss") {
		c.notes.Addf(importer.Approximated, c.name, endlessLoss)
	}
}

// limitInfinite replaces each infinite capacity with one that never binds.
func (n *network) limitInfinite() {
	// No simple bound holds for what must be sent through lossy links.
	hasLosses := slices.ContainsFunc(n.c.Nodes, func(node importer.Node) bool { return node.ToBus != "" && node.Efficiency > 0 && node.Efficiency < 1 })
	drawMW, storesGrow := slices.Max(n.c.DemandMW), false
	for i := range n.c.Nodes {
		if node := &n.c.Nodes[i]; node.Storage.IsStore() {
			if s := &node.Storage; n.assets[i].isInfinite {
				// It can take in one row what all rows' demand needs, and hold it.
				n.standIn(node, lists.Sum(n.c.DemandMW)/(s.ChargeEfficiency*s.DischargeEfficiency*min(1, s.Hours)))
				if s.ChargeShare() > 0 {
					s.ExtraChargeShare = 0
				}
				if hasLosses {
					n.letGrow(node)
				} else if s.StandingLoss > 0 {
					n.notes.Addf(importer.Approximated, node.Name, endlessLoss)
				}
			}
			drawMW, storesGrow = drawMW+node.ExistingMW*node.Storage.ChargeShare(), storesGrow || node.MaxBuildMW > 0
		}
	}
	for i := range n.c.Nodes {
		if node := &n.c.Nodes[i]; n.assets[i].isInfinite && !node.Storage.IsStore() {
			if n.standIn(node, drawMW); storesGrow || hasLosses {
				n.letGrow(node)
			}
		}
	}
}

func (n *network) letGrow(node *importer.Node) {
	node.MaxBuildMW = math.Inf(1)
	n.notes.Addf(importer.Remark, node.Name, "what has infinite capacity may also be built at no cost, to charge new stores or make up for the losses of links")
}

func (n *network) standIn(node *importer.Node, capacityMW float64) {
	node.ExistingMW = math.Ceil(capacityMW)
	// Any share of an infinite capacity is infinite.
	for h, share := range node.Availability {
		node.Availability[h] = math.Ceil(share)
	}
	n.notes.Addf(importer.Remark, node.Name, "an infinite capacity becomes an existing_mw that demand and stores cannot exceed; raise it if you raise them")
}
