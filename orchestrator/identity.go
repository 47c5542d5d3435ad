package orchestrator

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
)

// hashValues hashes plain data whose maps have string keys. JSON would be
// slow for hourly series, and has no infinity.
func hashValues(values ...any) string {
	hash := sha256.New()
	w := bufio.NewWriter(hash)
	hasher := valueHasher{w: w, series: map[seriesKey][sha256.Size]byte{}}
	hasher.add(reflect.ValueOf(values))
	_ = w.Flush() // a hash takes every write
	return hex.EncodeToString(hash.Sum(nil))
}

type seriesKey struct {
	first  *float64
	length int
}

type valueHasher struct {
	w *bufio.Writer
	// series spares hashing a column again for each outcome that shares it.
	series map[seriesKey][sha256.Size]byte
}

func (h valueHasher) add(v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		h.add(v.Elem())
	case reflect.Struct:
		// Leaving out zero fields keeps identities when a later version adds one.
		for i := range v.NumField() {
			if !v.Field(i).IsZero() {
				h.addText(v.Type().Field(i).Name)
				h.add(v.Field(i))
			}
		}
		h.addText("")
	case reflect.Map:
		keys := v.MapKeys()
		slices.SortFunc(keys, func(a, b reflect.Value) int { return strings.Compare(a.String(), b.String()) })
		h.addWord(uint64(len(keys)))
		for _, key := range keys {
			h.addText(key.String())
			h.add(v.MapIndex(key))
		}
	case reflect.Slice:
		h.addWord(uint64(v.Len()))
		if series, ok := v.Interface().([]float64); ok && len(series) > 0 {
			h.addSeries(series)
			return
		}
		for i := range v.Len() {
			h.add(v.Index(i))
		}
	case reflect.Float64:
		h.addWord(math.Float64bits(v.Float()))
	case reflect.String:
		h.addText(v.String())
	default:
		h.addText(fmt.Sprint(v))
	}
}

func (h valueHasher) addSeries(series []float64) {
	key := seriesKey{&series[0], len(series)}
	sum, known := h.series[key]
	if !known {
		data := make([]byte, 0, 8*len(series))
		for _, x := range series {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
		}
		sum = sha256.Sum256(data)
		h.series[key] = sum
	}
	_, _ = h.w.Write(sum[:])
}

func (h valueHasher) addWord(word uint64) {
	_, _ = h.w.Write(binary.LittleEndian.AppendUint64(h.w.AvailableBuffer(), word))
}

func (h valueHasher) addText(text string) {
	h.addWord(uint64(len(text)))
	_, _ = h.w.WriteString(text)
}
