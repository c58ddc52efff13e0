// Package operand reads the numbers and patterns that a policy's tests compare a route with. Each
// function reports false for a form that it does not know.
package operand

import (
	"math"
	"regexp"
	"strings"

	"bonsai/internal/ir"
)

// Literal reads a constant of 32 bits.
func Literal(e *ir.Expr) (int64, bool) {
	n, ok := e.Int("value")
	return n, ok && strings.HasPrefix(e.Class, "Literal") && 0 <= n && n <= math.MaxUint32
}

// Comparison returns the numbers that stand in the given relation to value.
func Comparison(comparator string, value int64) (ir.Range, bool) {
	n := uint64(value)
	if comparator == "LT" && n == 0 {
		return ir.Range{Low: 1}, true
	}
	within, ok := map[string]ir.Range{"EQ": {Low: n, High: n}, "LE": {High: n}, "LT": {High: n - 1},
		"GE": {Low: n, High: math.MaxUint64}, "GT": {Low: n + 1, High: math.MaxUint64}}[comparator]
	return within, ok
}

// IntMatch returns the numbers that a test accepts.
func IntMatch(e *ir.Expr) (ir.Range, bool) {
	switch e.Kind() {
	case "IntComparison":
		value, okValue := Literal(e.Field("expr"))
		within, ok := Comparison(e.Str("comparator"), value)
		return within, ok && okValue
	case "IntMatchAll":
		all := ir.Range{High: math.MaxUint64}
		for _, part := range e.List("exprs") {
			within, ok := IntMatch(part)
			if !ok {
				return all, false
			}
			all = ir.Range{Low: max(all.Low, within.Low), High: min(all.High, within.High)}
		}
		return all, true
	}
	return ir.Range{}, false
}

// Java reads a nested or intersected character class otherwise than Go does.
var javaOnlyClass = regexp.MustCompile(`\[[^\]]*(\[|&&)`)

// JavaRegex compiles one of Batfish's patterns, if Go gives it the same meaning. Java's
// back-references, look-around and possessive quantifiers fail to compile.
func JavaRegex(pattern string) (*regexp.Regexp, bool) {
	re, err := regexp.Compile(pattern)
	return re, err == nil && !javaOnlyClass.MatchString(pattern)
}

var pureTests = regexp.MustCompile(`^(class |field \w+ of )?(Match|LegacyMatch|HasRoute|TrackSucceeded)`)

// IsPureTest reports whether an expression's name says that it is true or false, and changes nothing.
func IsPureTest(e *ir.Expr) bool { return pureTests.MatchString(e.Describe()) }

// ListedPrefixes returns the single prefixes that a policy names. FRR originates those of its
// network statements without a route, and the export lists them nowhere else.
func ListedPrefixes(body *ir.Expr) (listed []ir.Prefix) {
	body.Walk(map[*ir.Expr]bool{}, func(e *ir.Expr) {
		for _, item := range e.List("prefixSpace") {
			if p, ok := ir.ParsePrefix(item.Text); ok {
				listed = append(listed, p.Masked())
			}
		}
	})
	return listed
}
