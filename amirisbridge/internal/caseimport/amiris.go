// Package caseimport reads an AMIRIS scenario in fameio's YAML as a case's starting
// fleet, with its fuels, demand, zones and links.
//
// Only what is asked for here is carried over. Every other agent, and every
// other attribute that has an effect, is listed in the case's notes.
package caseimport

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

const (
	hoursPerYear = 8760
	maxYears     = 200
	maxNodes     = 20_000
)

// A scenario turns agents into a case.
type scenario struct {
	Options
	dir    string
	c      *importer.Case
	faults fault.List
	// years holds the simulated hours of each year. The first gives the series.
	years  []span
	series map[string]series
	// isForAMIRIS5 says that the times are written as fameio 4 wants them.
	isForAMIRIS5 bool
	// beginsLate says that the simulation begins before the case.
	beginsLate bool

	agents       []*agent
	byID         map[string]*agent
	names, fuels importer.Names
	fuelNames    map[fuel]string
	// ladders holds the first builder with each range of mark-ups.
	ladders map[ladder]*builder
	buses   []*bus // at least one
}

// Options choose what the case is like.
type Options struct {
	// Year is the one with which the case begins, or 0 to begin with the simulation.
	Year int
	// Ranges gives a PredefinedPlantBuilder one node in place of one for each block.
	Ranges bool
	// OneBus sums all market zones, as if nothing limited their trade.
	OneBus bool
}

// Read reads the scenario in a YAML file, or in a folder's scenario.yaml.
func Read(path string, options Options) (*importer.Case, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, "scenario.yaml")
	}
	s := &scenario{Options: options, dir: filepath.Dir(path), c: &importer.Case{}, series: map[string]series{}, byID: map[string]*agent{}, fuelNames: map[fuel]string{}, ladders: map[ladder]*builder{}}
	root, err := loadTree(filepath.Clean(path), &s.c.Notes)
	if err != nil {
		return nil, err
	}
	if err := s.readTime(get(root, "GeneralProperties"), path, options.Year); err != nil {
		return nil, err
	}
	absolute, _ := filepath.Abs(s.dir) // without it, the case is "unnamed"
	s.c.Name = cmp.Or(textOf(get(get(root, "Metadata"), "runId")), filepath.Base(absolute))
	s.c.Origin = "the AMIRIS scenario " + s.c.Name
	s.readAgents(get(root, "Agents"), textOf(get(get(root, "Metadata"), "writtenBy")) == "pgep")
	s.readContracts(get(root, "Contracts"))
	s.readMarkets()
	s.readConventionals()
	s.readRenewables()
	s.readStores()
	s.readDemand()
	s.readLinks()
	s.readPriceCap(get(root, "Metadata"))
	hasPlant := slices.ContainsFunc(s.c.Nodes, func(n importer.Node) bool { return n.ToBus == "" })
	hasLoad := slices.ContainsFunc(s.buses, func(b *bus) bool { return b.meanMW != nil })
	if s.faults.Len() == 0 && (!hasPlant || !hasLoad) {
		s.faults.Addf(fault.Place{File: path}, "the scenario has no plant or no DemandTrader with a load; check its Agents and their !include")
	}
	if err := s.faults.Err(); err != nil {
		return nil, err
	}
	s.listLeftovers()
	return s.c, nil
}

func (s *scenario) readAgents(list *node, isExport bool) {
	for _, n := range list.Items() {
		if about := get(n, "Metadata"); isExport && get(about, "nodes") == nil && agents.IsToken(textOf(get(about, "name"))) {
			continue
		}
		a := &agent{scenario: s, id: textOf(get(n, "Id")), class: textOf(get(n, "Type")), read: map[*node]bool{}, sendsTo: map[string]*agent{}}
		if a.id == "" || a.class == "" || s.byID[a.id] != nil {
			s.faults.Addf(cmp.Or(n, list).At, "an agent needs a Type and an Id of its own; check this one")
			continue
		}
		a.attributes = value{agent: a, at: n.At}.child("Attributes", get(n, "Attributes"))
		s.agents, s.byID[a.id] = append(s.agents, a), a
	}
}

// readContracts learns who works for whom. A contract between two lists pairs
// them up; a single agent on one side deals with all on the other.
func (s *scenario) readContracts(list *node) {
	for _, contract := range list.Items() {
		senders, receivers := flatten(get(contract, "SenderId")), flatten(get(contract, "ReceiverId"))
		if len(senders) == 0 || len(receivers) == 0 {
			continue
		}
		if len(senders) != len(receivers) && min(len(senders), len(receivers)) > 1 {
			s.faults.Addf(contract.At, "the contract has %d senders and %d receivers; give equally many, or one", len(senders), len(receivers))
			continue
		}
		product := textOf(get(contract, "ProductName"))
		for i, id := range senders {
			if sender := s.byID[id]; sender != nil && sender.sendsTo[product] == nil {
				sender.sendsTo[product] = s.byID[receivers[min(i, len(receivers)-1)]]
				if product == "PowerPlantPortfolio" {
					sender.portfolioContract = contract
				}
			}
		}
	}
}

func flatten(n *node) (ids []string) {
	for _, item := range n.Items() {
		if item == n {
			return []string{n.Text}
		}
		ids = append(ids, flatten(item)...)
	}
	return ids
}

// to returns the agent that gets a product from this one. Either may be nil.
func (a *agent) to(product string) *agent {
	if a == nil {
		return nil
	}
	return a.sendsTo[product]
}

func (s *scenario) all(classes ...string) []*agent {
	return lists.Filter(s.agents, func(a *agent) bool { return slices.Contains(classes, a.class) })
}

// add adds a node for an agent, whose bids the trader makes.
func (a *agent) add(node importer.Node, trader *agent) {
	if len(a.c.Nodes) == maxNodes {
		a.tooManyNodes()
		return
	}
	switch market := trader.market(); {
	case node.ToBus != "":
	case market == nil:
		node.Bus = a.buses[0].Name
		a.notef(importer.Approximated, "imported although no contracts take their bids to a market, so they have no mark-up or premium")
		if len(a.buses) > 1 {
			a.noteNoMarket()
		}
	case len(a.buses) > 1:
		node.Bus = a.busOf(trader).Name
	case market.zone() != "":
		node.Zone = importer.CleanName(market.zone())
	}
	node.Name, node.Technology = a.names.Claim(node.Name), importer.CleanName(node.Technology)
	a.c.Nodes = append(a.c.Nodes, node)
}

func (a *agent) tooManyNodes() {
	a.attributes.faultf("the scenario needs more than the limit of %d nodes, of which a fleet that changes takes new ones each year; "+
		"merge plants, raise BlockSizeInMW or simulate fewer years", maxNodes)
}

// refinance gives a node the costs of its owner's accounts.
func refinance(node *importer.Node, owner *agent) {
	if owner != nil {
		costs := owner.get("Refinancing")
		node.FixedEURPerMW = costs.get("AnnualFixedCostsInEURperMW").number(0)
		node.AnnuityEURPerMW = costs.get("InvestmentExpensesInEURperMW").number(0) * costs.get("AnnuityFactor").number(0)
	}
}

var (
	markets  = []string{"DayAheadMarketSingleZone", "DayAheadMarketMultiZone", "EnergyExchange"}
	builders = []string{"PredefinedPlantBuilder", "IndividualPlantBuilder"}
	greens   = []string{"VariableRenewableOperator", "VariableRenewableOperatorPpa", "Biogas"}
	stores   = []string{"StorageTrader", "GenericFlexibilityTrader", "HeuristicStorageTrader"}
	handled  = slices.Concat(markets, builders, greens, stores, strings.Fields(`CarbonMarket FuelsMarket DemandTrader ImportTrader
		ConventionalPlantOperator ConventionalTrader RenewableTrader NoSupportTrader SystemOperatorTrader SupportPolicy`))
	// forecasters are those that clear the scenario's own bids, as pgep's markets do.
	forecasters = []string{"MarketForecaster", "MeritOrderForecaster", "PriceForecaster", "SensitivityForecaster"}
)

func (s *scenario) listLeftovers() {
	for _, a := range s.agents {
		switch {
		case a.settled:
		case slices.Contains(forecasters, a.class):
			a.get("ForecastPeriodInHours").skip()
			a.get("Clearing").skip()
			fallthrough
		case slices.Contains(handled, a.class):
			a.attributes.listLeftovers("")
		default:
			a.leaveOut("a case has no counterpart of this agent")
		}
	}
	s.c.Notes.Addf(importer.Remark, "", "nothing can be built or retired yet: add candidates and fixed costs, and raise years and limits.max_retire_share_per_year")
}
