package policy

import "strings"

// A Set is an immutable, comparable set of small numbers: a bit string with no trailing zero byte.
type Set string

// Has reports whether i is in the set.
func (s Set) Has(i int) bool { return i/8 < len(s) && s[i/8]>>(i%8)&1 == 1 }

func setOf(n int, has func(i int) bool) Set {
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
	return setOf(8*max(len(s), len(t)), func(i int) bool { return s.Has(i) || t.Has(i) })
}

// Minus returns the numbers in s and not in t.
func (s Set) Minus(t Set) Set {
	if s == "" || t == "" {
		return s
	}
	return setOf(8*len(s), func(i int) bool { return s.Has(i) && !t.Has(i) })
}

// A Rewrite changes a set of communities. Remove and Add are disjoint; the zero value changes nothing.
type Rewrite struct{ Remove, Add Set }

// Of applies the rewrite.
func (r Rewrite) Of(s Set) Set { return s.Minus(r.Remove).Union(r.Add) }
