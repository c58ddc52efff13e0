package aspath

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func randomPattern(random *rand.Rand, depth int) string {
	if depth == 0 {
		atoms := []string{"1", "2", "12", " ", ".", "[0-9]", "[^ ]", "^", "$", `\b`, `\B`, `(,|\{|\}|^|$| )`}
		return atoms[random.IntN(len(atoms))]
	}
	a, b := randomPattern(random, depth-1), randomPattern(random, random.IntN(depth))
	forms := []string{a + b, a + b, b + a, "(" + a + "|" + b + ")", "(" + a + ")*" + b, "(" + a + ")+", b + "(" + a + ")?", "(" + a + "){2,3}"}
	return forms[random.IntN(len(forms))]
}

// The matcher reads a path from its end, in a finite state. A regexp reads all of its text.
func TestPathMatcherAgreesWithRegexp(t *testing.T) {
	elements := []Segment{
		{ASes: []uint32{1}}, {ASes: []uint32{2}, Member: true}, {ASes: []uint32{12}}, {ASes: []uint32{121}},
		{ASes: []uint32{2, 1}},
	}
	for seed := range uint64(1000) {
		random := rand.New(rand.NewPCG(seed, 0))
		pattern := randomPattern(random, 3)
		matcher, ok := newRegexMatcher(pattern)
		if !ok {
			t.Fatalf("refused %s", pattern)
		}
		var paths Tests
		index, re := paths.add(matcher), regexp.MustCompile(pattern)
		var words []string
		for state := paths.EmptyPath(); len(words) < 6; {
			if text := strings.Join(words, " "); paths.Matches(state, index) != re.MatchString(text) {
				t.Fatalf("%s on %q: want %v", pattern, text, re.MatchString(text))
			}
			element := elements[random.IntN(len(elements))]
			state, words = paths.After(state, element), slices.Insert(words, 0, element.String())
		}
	}
}
