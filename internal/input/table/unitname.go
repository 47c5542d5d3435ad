package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	unitWords = regexp.MustCompile(`p\.u\b|[\pL\d]+|[/%€$£()\[\]]`)
	// The groups are the prefix, short or long, and the hours of an energy.
	wattWord  = regexp.MustCompile(`^(?:([kmgt]?)w(h?|hrs?|hs)(?:e|el|th|p)?|(kilo|mega|giga|tera)watts?(hours?|stunden?)?)$`)
	yearWord  = regexp.MustCompile(`^(19|20)\d\d$`)
	prefixes  = map[string]Unit{"": {Times: 1, Over: 1e6}, "k": {Name: "k", Times: 1, Over: 1e3}, "m": {Name: "M", Times: 1, Over: 1}, "g": {Name: "G", Times: 1e3, Over: 1}, "t": {Name: "T", Times: 1e6, Over: 1}}
	centsPer  = map[string]float64{"eur": 100, "euro": 100, "€": 100, "usd": 100, "$": 100, "gbp": 100, "£": 100, "chf": 100, "ct": 1, "cent": 1}
	perWords  = []string{"/", "per", "pro", "je"}
	hourWords = []string{"h", "hr", "hrs", "hour", "hours", "std", "stunde", "stunden"}
	// multiple matches a factor anywhere in a name, such as thousands, 10^3 or x1000.
	multiple = regexp.MustCompile(`thousand|[mb]illion|hundred|tausend|hundert|milliard|\b(tsd|mio|mrd|mln|mn|bn)\b|\b10 ?(\^|\*\*|[²³⁶⁹⁻])\d?|\b1e[-+]?\d|` +
		`(\bx|\bin|[×*/]) ?1[.,']?00+|(\b(1[.,']?)?000s?|[\[(]10+) ?[kmgt]w|[\[(]'?(1[.,']?)?000s?[\])]`)
	// plainWord may share a unit's brackets without changing its meaning.
	plainWord = regexp.MustCompile(`^(in|avg|average|mean|mittel|mittelwert|net|netto|gross|brutto|total|actual|e|el|th|ac|dc|power|leistung|energy|energie|arbeit|load|last|demand|(19|20)\d\d)$`)
	spanWord  = regexp.MustCompile(`^(s|min|d|days?|tage?|a|y|yr|years?|jahre?)$`)
	// foreignUnit matches units of power or energy that pgep does not convert.
	foreignUnit = regexp.MustCompile(`^([kmgtp]j|k[mg]wh?|[kmgt]w(a|d|y|yr))$`)
)

// StatesUnit reports whether the name of a column is read as giving its unit.
func StatesUnit(name string) bool { return parseUnit(name).Quantity != Unstated }

// parseUnit finds the unit in a name such as Load [GW], load_kw or Preis in ct/kWh.
func parseUnit(name string) Unit {
	// Two empty words at each end spare the checks of bounds.
	words := slices.Concat([]string{"", ""}, unitWords.FindAllString(strings.ToLower(name), -1), []string{"", "", ""})
	found, strange := noUnit, ""
	for i := 2; i < len(words)-3; i++ {
		u, used := unitAt(words, i)
		switch i += used; {
		case u.Quantity == Unstated:
			found.mentioned = cmp.Or(found.mentioned, u.mentioned)
		case found.Quantity == Unstated:
			found = u
		case found.Name != u.Name:
			return unclear(found.Name + " and " + u.Name)
		}
		// MW is what a column without a unit is taken as, so only a span of time can mislead there.
		if u.Quantity == Power && isBracketed(words[:i]) && (u.Name != "MW" || spanWord.MatchString(words[i+1])) {
			strange = cmp.Or(strange, strangeWord(words, i-used, -1), strangeWord(words, i, 1))
		}
	}
	strange = cmp.Or(multiple.FindString(strings.ReplaceAll(strings.ToLower(name), "_", " ")), strange)
	if strange != "" && (found.Quantity == Power || found.mentioned != "") {
		return unclear(fmt.Sprintf("%s with %q", cmp.Or(found.Name, found.mentioned), strange))
	}
	return found
}

// isBracketed reports whether the last bracket among some words opens.
func isBracketed(words []string) bool {
	text := strings.Join(words, "")
	return strings.LastIndexAny(text, "([") > strings.LastIndexAny(text, ")]")
}

// strangeWord looks to one side of a unit, up to a bracket, for a word that may change it.
func strangeWord(words []string, i, direction int) string {
	for i += direction; !strings.Contains("()[]", words[i]); i += direction {
		if _, isUnit := parseWatts(words[i]); !isUnit && !plainWord.MatchString(words[i]) {
			return words[i]
		}
	}
	return ""
}

func unclear(name string) Unit { return Unit{Name: name, Quantity: Unclear, Times: 1, Over: 1} }

// unitAt reads the unit at a word, and tells how many further words it takes.
func unitAt(words []string, i int) (u Unit, used int) {
	before, word, after := words[i-1], words[i], words[i+1]
	isAlone := (before == "[" || before == "(") && (after == "]" || after == ")")
	switch {
	case word == "%" && (!isDigits(before) || before == "" || yearWord.MatchString(before)) || word == "percent" || word == "prozent" || word == "pct":
		return Unit{Name: "percent", Quantity: Share, Times: 1, Over: 100}, 0
	case isAlone && foreignUnit.MatchString(word):
		return unclear(strings.ToUpper(word)), 0
	case word == "p.u" || isAlone && (word == "pu" || word == "share"):
		return Unit{Name: "share", Quantity: Share, Times: 1, Over: 1}, 0
	}
	u, ok := parseWatts(word)
	isPer := slices.Contains(perWords, before)
	money := before
	if isPer {
		money = words[i-2]
	}
	switch {
	case !ok || (word == "w" || word == "wh" || word == "tw") && !isAlone: // the west, a warehouse, Taiwan
		return noUnit, 0
	case centsPer[money] > 0:
		return Unit{Name: strings.ToUpper(strings.ReplaceAll(money, "€", "eur")) + "/" + u.Name, Quantity: Price, Times: centsPer[money] * u.Over, Over: 100 * u.Times}, 0
	case isPer && (before != "/" || slices.Contains([]string{"t", "kg", "g"}, money)):
		return unclear(money + "/" + u.Name), 0
	case word == "w" && before == "(":
		return unclear("(W)"), 0
	case before != "" && isDigits(before) && !yearWord.MatchString(before) && u.Name != "MW":
		return Unit{Times: 1, Over: 1, mentioned: u.Name}, 0
	case !u.isPerRow && slices.Contains(hourWords, after):
		u.Name, u.isPerRow, used = u.Name+"h", true, 1
	}
	if slices.Contains(perWords, words[i+used+1]) {
		return ratio(u, words[i+used+2]), used + 2
	}
	return u, used
}

// ratio reads MWh/h as a power, and kW/kWp as a share.
func ratio(above Unit, word string) Unit {
	if above.isPerRow && slices.Contains(hourWords, word) {
		above.Name, above.isPerRow = strings.TrimSuffix(above.Name, "h"), false
		return above
	}
	below, ok := parseWatts(word)
	if !ok || below.isPerRow {
		return unclear(above.Name + "/" + word)
	}
	return Unit{Name: above.Name + "/" + below.Name, Quantity: Share, Times: above.Times * below.Over, Over: above.Over * below.Times, isPerRow: above.isPerRow}
}

func parseWatts(word string) (Unit, bool) {
	m := wattWord.FindStringSubmatch(word)
	if m == nil {
		return noUnit, false
	}
	u := prefixes[m[1]+m[3][:min(1, len(m[3]))]]
	u.Name, u.Quantity, u.isPerRow = u.Name+"W", Power, m[2]+m[4] != ""
	if u.isPerRow {
		u.Name += "h"
	}
	return u, true
}
