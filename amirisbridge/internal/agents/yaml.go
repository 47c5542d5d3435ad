package agents

import (
	"fmt"
	"regexp"
	"strconv"

	"gopkg.in/yaml.v3"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
)

// The keys in the Metadata of an export that has a price cap.
const (
	PriceCapKey = "priceCap"
	LostLoadKey = "valueOfLostLoad"
)

// A yamlWriter collects the files of the series that it meets.
type yamlWriter struct{ files map[string][]byte }

func (w yamlWriter) scenario(s *Scenario, in *fame.Input, d Dialect) *yaml.Node {
	var sets fame.Block
	for _, set := range in.StringSets {
		sets = append(sets, fame.Field{Name: set.Name, Value: block("Values", set.Values)})
	}
	var agents fame.List
	for _, a := range in.Agents {
		l := s.labels[a.ID]
		metadata := block("name", l.name)
		if len(l.nodes) > 0 {
			metadata = append(metadata, block("nodes", l.nodes)...)
		}
		agent := block("Type", a.Class, "Id", a.ID, "Metadata", metadata)
		if len(a.Fields) > 0 {
			agent = append(agent, block("Attributes", a.Fields)...)
		}
		agents = append(agents, agent)
	}
	contracts := &yaml.Node{Kind: yaml.SequenceNode}
	for _, c := range in.Contracts {
		contract := w.node(block("SenderId", c.Sender, "ReceiverId", c.Receiver, "ProductName", c.Product,
			"FirstDeliveryTime", c.First, "DeliveryIntervalInSteps", c.Interval))
		contract.Style = yaml.FlowStyle
		contracts.Content = append(contracts.Content, contract)
	}
	general := block("StartTime", in.Start, "StopTime", in.Stop, "RandomSeed", in.Seed)
	if d.Format == fame.V2 {
		general = block("RunId", 1, "Simulation", general)
	}
	about := block("writtenBy", "pgep", "year", s.Year.CalendarYear, "outcome", s.Year.Outcome, "hours", s.hours(), "hourWeight", s.Year.HourWeight)
	if priceCap := s.Year.Rules.PriceCapEURPerMWh; priceCap != 0 {
		// AMIRIS knows only what demand bids. An import needs both numbers.
		about = append(about, block(PriceCapKey, priceCap, LostLoadKey, s.Year.LostLoadEURPerMWh)...)
	}
	top := block(
		"Schema", &yaml.Node{Kind: yaml.ScalarNode, Tag: "!include", Value: "schema.yaml"},
		"Metadata", about,
		"GeneralProperties", general)
	if len(sets) > 0 {
		top = append(top, block("StringSets", sets)...)
	}
	root := w.node(append(top, block("Agents", agents, "Contracts", contracts)...))
	root.HeadComment = fmt.Sprintf("A scenario for AMIRIS %d and amirispy %s. Run it with: amiris run -s %s -j JAR -o result\n"+
		"Times are seconds from the start of 2000, in years of 365 days. The first hour is at %d.\n"+
		"Capacity payments, if the case has any, are left out: they change no bid.", d.Names, Amirispy(d.Format), ScenarioFile, s.Start())
	return root
}

func (w yamlWriter) node(value any) *yaml.Node {
	switch value := value.(type) {
	case *yaml.Node:
		return value
	case fame.Block:
		n := &yaml.Node{Kind: yaml.MappingNode}
		for _, f := range value {
			n.Content = append(n.Content, w.node(f.Name), w.node(f.Value))
		}
		return n
	case fame.List:
		return sequence(w, value, 0)
	case []string:
		return sequence(w, value, yaml.FlowStyle)
	case *fame.Series:
		if isConstant(value) {
			return w.node(value.Values[0])
		}
		w.files[value.Name] = seriesCSV(value)
		return w.node(value.Name)
	case float64:
		return &yaml.Node{Kind: yaml.ScalarNode, Value: formatFloat(value)}
	case string:
		n := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: value}
		if !plainWord.MatchString(value) || specialWord.MatchString(value) {
			n.Style = yaml.DoubleQuotedStyle
		}
		return n
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Value: fmt.Sprint(value)}
}

// Python reads YAML 1.1, which takes more words for something else than Go does.
var (
	plainWord   = regexp.MustCompile(`^[A-Za-z][\w+./ -]*$`)
	specialWord = regexp.MustCompile(`^(?i:y|n|yes|no|on|off|true|false|null)$`)
)

func sequence[T any](w yamlWriter, values []T, style yaml.Style) *yaml.Node {
	n := &yaml.Node{Kind: yaml.SequenceNode, Style: style}
	for _, value := range values {
		n.Content = append(n.Content, w.node(value))
	}
	return n
}

func seriesCSV(series *fame.Series) []byte {
	var text []byte
	for k, time := range series.Times {
		text = append(strconv.AppendInt(text, time, 10), ';')
		text = append(strconv.AppendFloat(text, series.Values[k], 'f', -1, 64), '\n')
	}
	return text
}
