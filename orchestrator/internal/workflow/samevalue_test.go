package workflow

import "testing"

func TestMeaning(t *testing.T) {
	for _, test := range []struct {
		parameter, a, b string
		same            bool
	}{
		{"co2_price", "100", "1e2", true},
		{"co2_price", "100", "100.5", false},
		{"discount_rate", "7%", "0.07", true},
		{"discount_rate", "7 %", "0.07", true},
		{"risk.cvar_tail", "1/4", ".25", true},
		{"co2_price", "{2030: 1e2, 2040: 50.0}", "{2030: 100, 2040: 50}", true},
		{"time-limit", "90s", "1.5m", true},
		{"seed", "18446744073709551615", "18446744073709551614", false},
		{"label", "1.1", "1.10", false},
		{"series", "1/a.csv", "1/b.csv", false},
	} {
		if a, b := Meaning(test.parameter, test.a), Meaning(test.parameter, test.b); (a == b) != test.same {
			t.Errorf("%+v: got %s and %s", test, a, b)
		}
	}
}
