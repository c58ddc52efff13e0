package policy

import (
	"strconv"
	"strings"

	"bonsai/compress/internal/bdd"
	"bonsai/internal/ir"
)

// prefixSet returns the prefixes in a prefix list or an explicit set.
func (c *Compiler) prefixSet(e *ir.Expr) (set bdd.Node, ok bool) {
	if set, ok = c.prefixSets[e]; ok {
		return set, true
	}
	switch e.Kind() {
	case "NamedPrefixSet":
		if e.Field("target") == nil { // an undefined list matches nothing
			return bdd.False, true
		}
		return c.prefixSet(e.Field("target"))
	case "RouteFilterList":
		set, ok = c.firstLine(e, func(line *ir.Expr) (bdd.Node, bool) {
			return c.prefixes(line.Str("ipWildcard"), line.Str("lengthRange"))
		})
	case "ExplicitPrefixSet":
		set, ok = c.fold(false, e.List("prefixSpace"), func(item *ir.Expr) (bdd.Node, bool) {
			prefix, lengths, hasLengths := strings.Cut(item.Text, ":")
			if p, _ := ir.ParsePrefix(prefix); !hasLengths {
				lengths = strconv.Itoa(int(p.Len))
			}
			return c.prefixes(prefix, lengths)
		})
	}
	if ok {
		c.prefixSets[e] = set
	}
	return set, ok
}

// prefixes matches an address pattern and a range of lengths. The bits beyond a prefix's length
// are always zero, so a pattern is cut to each length: 10.0.0.0/8 at length 8 is one set, whether a
// list spells out the zeros or not.
func (c *Compiler) prefixes(wildcard, lengths string) (bdd.Node, bool) {
	ip, mask, okWildcard := ir.ParseWildcard(wildcard)
	within, okLengths := ir.ParseRanges(lengths)
	if !okWildcard || !okLengths || len(within) != 1 {
		return bdd.False, false
	}
	set := bdd.False
	for low, high := within[0].Low, min(within[0].High, 32); low <= high; {
		significant, last := mask&ir.Prefix{Len: uint8(low)}.Mask(), low
		if significant == mask {
			last = high
		}
		if ip&mask&^significant == 0 {
			hasLength := c.b.Range(lengthField, low, last)
			set = c.b.Or(set, c.b.MaskedAnd(addressField, uint64(ip), uint64(significant), hasLength))
		}
		low = last + 1
	}
	return set, true
}

// classful is the prefixes no longer than their address class's own.
func (c *Compiler) classful() bdd.Node {
	set := bdd.False
	for _, class := range [][2]string{{"0.0.0.0/1", "0-8"}, {"128.0.0.0/2", "0-16"}, {"192.0.0.0/3", "0-24"}} {
		prefixes, _ := c.prefixes(class[0], class[1])
		set = c.b.Or(set, prefixes)
	}
	return set
}

// runByCases compiles a policy. Many differ only in one set of prefixes, that of their router's network
// statements. Such a policy is run once for the prefixes inside that set and once for those outside: both runs
// repeat those of the router before, and make no new nodes.
func (c *Compiler) runByCases(body *ir.Expr, mode Mode) Func {
	compile := func() Func { return (&run{Compiler: c, Mode: mode}).policy(body) }
	own := c.soleNewSet(body)
	set, ok := c.prefixSet(own)
	if !ok {
		return compile()
	}
	c.prefixSets[own] = bdd.True
	inside := compile()
	c.prefixSets[own] = bdd.False
	outside := compile()
	c.prefixSets[own] = set
	return c.b.Ite(set, inside, outside)
}

// soleNewSet returns a policy's only explicit set of prefixes that no policy before it has, or nil. It must be
// matched against nothing but the route's own prefix.
func (c *Compiler) soleNewSet(body *ir.Expr) *ir.Expr {
	var sets []*ir.Expr
	readsNextHop := false
	body.Walk(map[*ir.Expr]bool{}, func(e *ir.Expr) {
		if e.Class == "ExplicitPrefixSet" {
			if _, known := c.prefixSets[e]; !known {
				sets = append(sets, e)
			}
		}
		readsNextHop = readsNextHop || e.Class == "NextHopIp"
	})
	if len(sets) != 1 || readsNextHop {
		return nil
	}
	return sets[0]
}
