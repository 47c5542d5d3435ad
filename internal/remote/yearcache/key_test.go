package yearcache

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/system"
)

// fill sets every field below v, known to this test or not, and returns a
// function for each that changes it a little.
func fill(t *testing.T, v reflect.Value, path string, changes map[string]func()) {
	t.Helper()
	switch v.Kind() {
	case reflect.Float64:
		v.SetFloat(1.0 / 3)
		changes[path] = func() { v.SetFloat(math.Nextafter(v.Float(), 1)) }
	case reflect.Int:
		v.SetInt(7)
		changes[path] = func() { v.SetInt(8) }
	case reflect.Bool:
		v.SetBool(true)
		changes[path] = func() { v.SetBool(false) }
	case reflect.String:
		v.SetString("a")
		changes[path] = func() { v.SetString("b") }
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(t, v.Elem(), path, changes)
		changes[path+" is nil"] = v.SetZero
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fill(t, v.Index(0), path+"[0]", changes)
		fill(t, v.Index(1), path+"[1]", changes)
		changes[path+" is shorter"] = func() { v.SetLen(1) }
	case reflect.Map:
		element := reflect.New(v.Type().Elem()).Elem()
		inner := map[string]func(){}
		fill(t, element, path+"[a]", inner)
		set := func(key string) {
			v.Set(reflect.MakeMap(v.Type()))
			v.SetMapIndex(reflect.ValueOf(key), element)
		}
		set("a")
		changes[path+" has another key"] = func() { set("b") }
		for name, change := range inner {
			changes[name] = func() { change(); set("a") }
		}
	case reflect.Struct:
		for i := range v.NumField() {
			fill(t, v.Field(i), path+"."+v.Type().Field(i).Name, changes)
		}
	default:
		t.Fatalf("%s: teach the key and this test about a %v", path, v.Type())
	}
}

func filled[T any](t *testing.T) (*T, map[string]func()) {
	t.Helper()
	value, changes := new(T), map[string]func(){}
	fill(t, reflect.ValueOf(value).Elem(), "", changes)
	return value, changes
}

func mustKey(t *testing.T, market, fingerprint string, year *system.Year) string {
	t.Helper()
	key, err := keyOf(market, fingerprint, year)
	if err != nil {
		t.Fatal(err)
	}
	return key
}

func TestEveryFieldOfAYearChangesItsKey(t *testing.T) {
	base, all := filled[system.Year](t)
	seen := map[string]string{
		mustKey(t, "m", "f", base): "nothing",
		mustKey(t, "n", "f", base): "the market",
		mustKey(t, "m", "g", base): "the fingerprint",
		mustKey(t, "mf", "", base): "the border between the two",
	}
	if len(seen) != 4 {
		t.Fatalf("market and fingerprint do not both count: %v", seen)
	}
	for name := range all {
		year, changes := filled[system.Year](t)
		changes[name]()
		key := mustKey(t, "m", "f", year)
		other, clash := seen[key]
		if strings.HasPrefix(name, ".EnergyCaps") {
			if other != "nothing" {
				t.Errorf("changing %s, which markets ignore, changes the key", name)
			}
			continue
		}
		if clash {
			t.Errorf("changing %s gives the key of changing %s", name, other)
		}
		seen[key] = name
	}
}

// The key is the one that the first release gave this year.
func TestAYearOfTheFirstReleaseKeepsItsKey(t *testing.T) {
	year, _ := filled[system.Year](t)
	year.Rules.PriceCapEURPerMWh, year.CO2Profile, year.Buses = 0, "", nil
	for i := range year.Plants {
		p := &year.Plants[i]
		p.MinOutput, p.EfficiencySpread, p.FuelProfile, p.VariableProfile = system.Hourly{}, 0, "", ""
		p.Bus, p.ToBus, p.OneWay = "", "", false
		p.Storage = system.Storage{Hours: p.Storage.Hours, ChargeEfficiency: p.Storage.ChargeEfficiency, DischargeEfficiency: p.Storage.DischargeEfficiency}
	}
	if got := mustKey(t, "m", "f", year); got != "e9fa285536bb1e479cf85ce77ddbbc861bab3f8ea53b280656033a856ed74c9e" {
		t.Errorf("the key is now %s, so stored years are lost: add new fields to laterFields", got)
	}
}

func TestKeyIgnoresTheOrderOfAMap(t *testing.T) {
	year := &system.Year{Series: map[string][]float64{"a": {1}, "b": {2}, "c": {3}, "d": {4}}}
	first := mustKey(t, "m", "f", year)
	for range 20 {
		if mustKey(t, "m", "f", year) != first {
			t.Fatal("one year has two keys")
		}
	}
}

func TestEveryFieldOfAnOperationIsKept(t *testing.T) {
	want, _ := filled[system.Operation](t)
	entry, err := encodeEntry("key", want)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := decodeEntry("key", entry); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
	if _, err := decodeEntry("other key", entry); err == nil {
		t.Error("an entry was accepted under another key")
	}
	for i := range entry {
		if _, err := decodeEntry("key", entry[:i]); err == nil {
			t.Errorf("accepted the first %d of %d bytes", i, len(entry))
		}
		entry[i] ^= 1
		if _, err := decodeEntry("key", entry); err == nil {
			t.Errorf("accepted a flipped bit in byte %d", i)
		}
		entry[i] ^= 1
	}
}
