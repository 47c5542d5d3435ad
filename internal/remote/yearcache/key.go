package yearcache

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/system"
)

// keyOf names a year's entry. It walks the year by reflection, so a new field
// is hashed without anyone remembering to. The shape of an Operation counts
// too: an old entry must not answer with zeros for a new field.
func keyOf(marketName, fingerprint string, year *system.Year) (string, error) {
	hash := sha256.New()
	h := hasher{bufio.NewWriterSize(hash, 32<<10)}
	h.number(entryFormat)
	h.text(marketName)
	h.text(fingerprint)
	h.shape(reflect.TypeFor[system.Year]())
	h.shape(reflect.TypeFor[system.Operation]())
	inMarket := *year
	inMarket.EnergyCaps = nil // markets ignore them
	if err := h.value(reflect.ValueOf(&inMarket)); err != nil {
		return "", err
	}
	_ = h.Flush() // a hash takes any write
	return hex.EncodeToString(hash.Sum(nil)), nil
}

// laterFields were added after entries had been stored. They count only where
// they are not zero, so that those entries keep their keys. A field of an
// Operation belongs here only if it is zero for every year without them.
var laterFields = map[string]bool{
	"PriceCapEURPerMWh": true, "CO2Profile": true, "EnergyCaps": true,
	"MinOutput": true, "EfficiencySpread": true, "FuelProfile": true, "VariableProfile": true,
	"ExtraChargeShare": true, "StandingLoss": true, "InflowMW": true, "StartLevel": true,
	"DumpedMWh": true, "ShortfallMWh": true, "Outlay": true,
	"Buses": true, "Bus": true, "ToBus": true, "OneWay": true, "Links": true, "CouplingExcessEUR": true, "SentBackMWh": true, "CongestedHours": true,
}

// A hasher writes every length, so that no two values give the same bytes.
type hasher struct{ *bufio.Writer }

func (h hasher) number(n uint64) {
	_, _ = h.Write(binary.LittleEndian.AppendUint64(h.AvailableBuffer(), n))
}

func (h hasher) text(s string) {
	h.number(uint64(len(s)))
	_, _ = h.WriteString(s)
}

func (h hasher) shape(t reflect.Type) {
	h.text(t.Kind().String())
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map:
		h.shape(t.Elem())
	case reflect.Struct:
		fields := slices.DeleteFunc(reflect.VisibleFields(t), func(f reflect.StructField) bool { return laterFields[f.Name] })
		h.number(uint64(len(fields)))
		for _, f := range fields {
			h.text(f.Name)
			h.shape(f.Type)
		}
	}
}

func (h hasher) value(v reflect.Value) error {
	switch kind := v.Kind(); {
	case v.CanFloat():
		h.number(math.Float64bits(v.Float()))
	case v.CanInt():
		h.number(uint64(v.Int()))
	case kind == reflect.Bool:
		h.text(fmt.Sprint(v.Bool()))
	case kind == reflect.String:
		h.text(v.String())
	case kind == reflect.Pointer && v.IsNil():
		h.number(0)
	case kind == reflect.Pointer:
		h.number(1)
		return h.value(v.Elem())
	case kind == reflect.Slice:
		return h.values(v.Len(), v.Index)
	case kind == reflect.Struct:
		fields := slices.DeleteFunc(reflect.VisibleFields(v.Type()), func(f reflect.StructField) bool {
			return laterFields[f.Name] && v.FieldByIndex(f.Index).IsZero()
		})
		return h.values(len(fields), func(i int) reflect.Value {
			if laterFields[fields[i].Name] {
				h.text(fields[i].Name)
			}
			return v.FieldByIndex(fields[i].Index)
		})
	case kind == reflect.Map && v.Type().Key().Kind() == reflect.String:
		keys := v.MapKeys()
		slices.SortFunc(keys, func(a, b reflect.Value) int { return strings.Compare(a.String(), b.String()) })
		return h.values(len(keys), func(i int) reflect.Value {
			h.text(keys[i].String())
			return v.MapIndex(keys[i])
		})
	default:
		return fmt.Errorf("the cache cannot hash a %v", v.Type())
	}
	return nil
}

func (h hasher) values(count int, at func(int) reflect.Value) error {
	h.number(uint64(count))
	for i := range count {
		if err := h.value(at(i)); err != nil {
			return err
		}
	}
	return nil
}
