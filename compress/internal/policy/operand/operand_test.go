package operand

import "testing"

func TestComparison(t *testing.T) {
	relations := map[string]func(a, b uint64) bool{
		"EQ": func(a, b uint64) bool { return a == b },
		"LT": func(a, b uint64) bool { return a < b },
		"LE": func(a, b uint64) bool { return a <= b },
		"GT": func(a, b uint64) bool { return a > b },
		"GE": func(a, b uint64) bool { return a >= b },
	}
	for name, holds := range relations {
		for value := range uint64(3) {
			within, ok := Comparison(name, int64(value))
			for n := range uint64(4) {
				if got := within.Low <= n && n <= within.High; !ok || got != holds(n, value) {
					t.Errorf("%d %s %d is %t", n, name, value, got)
				}
			}
		}
	}
	if _, ok := Comparison("NE", 1); ok {
		t.Error("an unknown comparator was read")
	}
}

func TestJavaRegexRefusesWhatGoReadsOtherwise(t *testing.T) {
	for pattern, want := range map[string]bool{
		`^65000:[0-9]+$`: true,
		`[0-9&&[^5]]`:    false,
		`[0-3[7-9]]`:     false,
		`(1)\1`:          false,
		`1(?!2)`:         false,
	} {
		if _, ok := JavaRegex(pattern); ok != want {
			t.Errorf("%s: ok = %t", pattern, ok)
		}
	}
}
