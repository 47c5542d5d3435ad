package workflow

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/internal/input/fault"
)

// word matches a scalar, also within a list or a map.
var word = regexp.MustCompile(`[^\[\]{},: ]+( %)?`)

// Meaning returns a text that is the same for all spellings of a parameter's
// value, such as 100 and 1e2, or 5% and 0.05.
func Meaning(parameter, value string) string {
	if name := parameter[strings.LastIndex(parameter, ".")+1:]; name == "label" || name == "case" || name == "from" {
		return value
	}
	return word.ReplaceAllStringFunc(value, func(text string) string {
		if whole, err := strconv.ParseUint(text, 10, 64); err == nil {
			return strconv.FormatUint(whole, 10) // a seed has more digits than a float
		}
		if duration, err := time.ParseDuration(text); err == nil {
			return duration.String()
		}
		above, below, isFraction := strings.Cut(strings.Replace(text, "%", "/100", 1), "/")
		x, err := strconv.ParseFloat(strings.TrimSpace(above), 64)
		divisor, errDivisor := strconv.ParseFloat(below, 64)
		if err != nil || isFraction && errDivisor != nil {
			return text
		} else if isFraction {
			x, _ = strconv.ParseFloat(strconv.FormatFloat(x/divisor, 'g', 15, 64), 64)
		}
		return strconv.FormatFloat(x, 'f', -1, 64)
	})
}

// displaces reports whether an assignment removes the case key that says the
// same in another way.
func (a assignment) displaces(key string) bool {
	return a.target == toSetting && a.text != "null" && casefile.Rival(a.Name) == key
}

// refuseIdleSweeps finds a swept case key whose values all give the same case,
// since the results would show it as having no effect.
func (w *Workflow) refuseIdleSweeps() error {
	type axis struct {
		step int
		name string
	}
	type line struct {
		axis
		others string
	}
	var axes []axis
	first, matters := map[line]*Run{}, map[axis]bool{}
	for i := range w.Runs {
		run := &w.Runs[i]
		for _, p := range run.Parameters {
			if !p.Swept || p.target != toSetting || run.Case == "" {
				continue
			}
			l := line{axis: axis{run.Step, p.Name}}
			for _, other := range run.Parameters {
				if other.Name != p.Name && other.Name != "label" {
					l.others += other.Name + "\x00" + other.Value + "\x00"
				}
			}
			if first[l] == nil {
				first[l] = run
				continue
			}
			if _, known := matters[l.axis]; !known {
				axes = append(axes, l.axis)
			}
			// Equal settings are repeats, which a label may ask for.
			matters[l.axis] = matters[l.axis] || first[l].ID != run.ID || slices.Equal(first[l].Settings, run.Settings)
		}
	}
	var faults fault.List
	for _, a := range axes {
		if !matters[a] {
			faults.Addf(w.Steps[a.step].at, "step %s: every value of the swept %s gives the same case: another key replaces it, or nothing uses it; "+
				"remove that key, or this one from the sweep", w.Steps[a.step].Name, a.name)
		}
	}
	return faults.Err()
}
