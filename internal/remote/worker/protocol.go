// Package worker operates market years on other machines. Serve offers a market
// over HTTP, and Dial joins several such workers into one system.Market.
//
// A request holds one system.Year and nothing else. Every number crosses the
// wire bit for bit, so where a year ran never shows in a plan.
package worker

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/pgep-model/pgep/system"
)

// The routes carry the protocol's version. A new field of system.Year or
// system.Operation needs a new route; a test sees to that. A year takes the
// oldest route that can describe it, so that older workers stay of use.
const (
	healthRoute     = "/v1/health"
	yearRoute       = "/v1/year"
	cappedYearRoute = "/v2/year" // adds Rules.PriceCapEURPerMWh
	plantsYearRoute = "/v3/year" // adds profiles, and how plants and stores really run
	busesYearRoute  = "/v4/year" // adds buses and links
	// fingerprintHeader names the market that a request is meant for.
	fingerprintHeader = "Pgep-Fingerprint"
	jsonType          = "application/json"
)

// yearRoutes has the oldest first.
var yearRoutes = []string{yearRoute, cappedYearRoute, plantsYearRoute, busesYearRoute}

const (
	maxRequestBytes = 64 << 20
	// maxAnswerBytes holds the answer to any year that CheckYear lets pass.
	maxAnswerBytes = 256 << 20
	// maxYearTime includes the wait in the queue.
	maxYearTime = time.Hour
)

// Info describes the market behind a worker.
type Info struct {
	Market string `json:"market"`
	// Fingerprint is equal for markets that give equal results.
	Fingerprint   string `json:"fingerprint"`
	AMIRISVersion string `json:"amiris_version"`
	JavaVersion   string `json:"java_version"`
	JarSHA256     string `json:"jar_sha256"`
	// Jobs is the number of years that run at once.
	Jobs int `json:"jobs"`
}

func (i Info) String() string {
	return printable(fmt.Sprintf("AMIRIS %s on Java %s, fingerprint %s", i.AMIRISVersion, i.JavaVersion, i.Fingerprint))
}

type health struct {
	Info
	PGEPVersion string `json:"pgep_version"`
	Running     int    `json:"running"`
	Waiting     int    `json:"waiting"`
}

// A failure is the body of every answer but 200.
type failure struct {
	Error string `json:"error"`
}

// routeOf returns the oldest route that can describe a year, and a key of the
// case that the routes before it cannot.
func routeOf(year *system.Year) (route, key string) {
	if len(year.Buses) > 0 || slices.ContainsFunc(year.Plants, isPlaced) {
		return busesYearRoute, "buses"
	}
	if year.CO2Profile != "" {
		return plantsYearRoute, "co2_price_profile"
	}
	for i := range year.Plants {
		if key := keyOfVersion3(&year.Plants[i]); key != "" {
			return plantsYearRoute, key
		}
	}
	if year.Rules.PriceCapEURPerMWh != 0 {
		return cappedYearRoute, "market.price_cap"
	}
	return yearRoute, ""
}

func isPlaced(p system.Plant) bool { return p.Bus != "" || p.IsLink() || p.OneWay }

func keyOfVersion3(p *system.Plant) string {
	switch {
	case p.FuelProfile != "":
		return "price_profile"
	case p.VariableProfile != "":
		return "variable_cost_profile"
	case p.EfficiencySpread != 0:
		return "a range of efficiencies"
	case p.MinOutput != system.Hourly{}:
		return "min_output"
	case p.Storage.ExtraChargeShare != 0:
		return "charge_share"
	case p.Storage.StandingLoss != 0:
		return "standing_loss"
	case p.Storage.HasInflow():
		return "inflow_mw"
	case p.Storage.StartLevel != 0:
		return "start_level"
	}
	return ""
}

func strictDecoder(data []byte) *json.Decoder {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	return decoder
}

func decodeStrictly(data []byte, message any) error {
	decoder := strictDecoder(data)
	if err := decoder.Decode(message); err != nil {
		return err
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return errors.New("something follows the message")
	}
	return nil
}

// hourly travels as the base64 of little-endian doubles, which is shorter than
// decimals and much faster to read.
type hourly []float64

func (h hourly) MarshalText() ([]byte, error) {
	data, err := binary.Append(nil, binary.LittleEndian, []float64(h))
	return base64.StdEncoding.AppendEncode(nil, data), err
}

func (h *hourly) UnmarshalText(text []byte) error {
	data, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil || len(data)%8 != 0 {
		return errors.New("an hourly series is not the base64 of 8-byte numbers")
	}
	*h = make(hourly, len(data)/8)
	for i := range *h {
		value := math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("hour %d of a series is %g", i, value)
		}
		(*h)[i] = value
	}
	return nil
}

// A list stops at maxPlants entries while it is being read: three bytes of
// JSON make a whole plant, so the size of a body alone does not bound memory.
type list[T any] []T

func (l *list[T]) UnmarshalJSON(data []byte) error {
	*l = nil
	decoder := strictDecoder(data)
	if first, err := decoder.Token(); err != nil || (first != nil && first != json.Delim('[')) {
		return errors.New("something else stands in place of a list")
	}
	for decoder.More() {
		if len(*l) == maxPlants {
			return fmt.Errorf("a list has more than %d entries", maxPlants)
		}
		var entry T
		if err := decoder.Decode(&entry); err != nil {
			return err
		}
		*l = append(*l, entry)
	}
	return nil
}
