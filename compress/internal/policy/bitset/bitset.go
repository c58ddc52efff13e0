// Package bitset holds sets of small numbers that can be map keys.
package bitset

import "strings"

// A Set is an immutable, comparable set of small numbers: a bit string with no trailing zero byte.
type Set string

// Has reports whether i is in the set.
func (s Set) Has(i int) bool { return i/8 < len(s) && s[i/8]>>(i%8)&1 == 1 }

// Of returns the numbers below n for which has is true.
func Of(n int, has func(i int) bool) Set {
	bits := make([]byte, (n+7)/8)
	for i := range n {
		if has(i) {
			bits[i/8] |= 1 << (i % 8)
		}
	}
	return Set(strings.TrimRight(string(bits), "\x00"))
}

// Union returns the numbers in either set.
func (s Set) Union(t Set) Set {
	if t == "" || s == t {
		return s
	}
	return Of(8*max(len(s), len(t)), func(i int) bool { return s.Has(i) || t.Has(i) })
}

// Minus returns the numbers in s and not in t.
func (s Set) Minus(t Set) Set {
	if s == "" || t == "" {
		return s
	}
	return Of(8*len(s), func(i int) bool { return s.Has(i) && !t.Has(i) })
}
