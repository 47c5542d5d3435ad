package highs

import (
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/ebitengine/purego"
)

// oldestMinor is that of the oldest HiGHS 1.x that passes the optimiser's tests.
const oldestMinor = 10

// errAbsent means that the system's loader knows no library of a name.
var errAbsent = errors.New("the system's loader does not find it")

// open loads a shared library, given by its path or by a bare name for the
// system's loader, and checks that it is a HiGHS we can call and trust.
func open(name string) (*Library, error) {
	shared, err := openShared(name)
	if err != nil {
		return nil, err
	}
	l := &Library{path: name}
	if err := l.bind(shared); err != nil {
		closeShared(shared)
		return nil, fmt.Errorf("%s %w", l.path, err)
	}
	return l, nil
}

func (l *Library) bind(shared uintptr) error {
	create, err := findSymbol(shared, "Highs_create")
	if err != nil {
		return errors.New("is not HiGHS: it lacks Highs_create")
	}
	if file := fileOf(shared, create); file != "" {
		if path, err := filepath.Abs(file); err == nil {
			l.path = path
		}
	}
	var missing []string
	for field, function := range reflect.ValueOf(&l.api).Elem().Fields() {
		name := "Highs_" + strings.ToLower(field.Name[:1]) + field.Name[1:]
		if address, err := findSymbol(shared, name); err != nil {
			missing = append(missing, name)
		} else {
			purego.RegisterFunc(function.Addr().Interface(), address)
		}
	}
	slices.Sort(missing)
	return l.check(missing)
}

// check returns what speaks against a library, as the rest of a sentence.
func (l *Library) check(missingFunctions []string) error {
	if l.api.Version == nil {
		return fmt.Errorf("is too old a HiGHS: pgep needs 1.%d or a later 1.x", oldestMinor)
	}
	l.version = strings.TrimPrefix(l.api.Version(), "v")
	var major, minor int
	if _, err := fmt.Sscanf(l.version, "%d.%d", &major, &minor); err != nil || major != 1 || minor < oldestMinor {
		return fmt.Errorf("is HiGHS %s, and pgep needs 1.%d or a later 1.x", l.version, oldestMinor)
	}
	if len(missingFunctions) > 0 {
		return fmt.Errorf("is a HiGHS %s that lacks %s", l.version, strings.Join(missingFunctions, ", "))
	}
	handle := l.api.Create()
	defer l.api.Destroy(handle)
	// This comes before any call that would write a HighsInt into an int32.
	if size := l.api.GetSizeofHighsInt(handle); size != 4 {
		return fmt.Errorf("is a HiGHS %s built with %d-bit integers (HIGHSINT64), and pgep needs 32", l.version, 8*size)
	}
	l.api.SetBoolOptionValue(handle, "output_flag", 0)
	if lacking := l.api.lacking(handle, neededOptions...); len(lacking) > 0 {
		return fmt.Errorf("is a HiGHS %s that lacks the option %s", l.version, strings.Join(lacking, ", "))
	}
	l.lackingSpeedOptions = l.api.lacking(handle, speedOptions...)
	return nil
}
