package question

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"bonsai/compress"
	"bonsai/internal/dst"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
)

// Aim returns the question in Batfish's form, about the asked addresses if it names none. Those that
// it names must lie in the classes, for which the slice is right. The note, if any, says what was chosen.
func (q *Question) Aim(asked []netip.Prefix, classes []compress.Class) (question []byte, note string, err error) {
	fields := maps.Clone(q.fields)
	if q.about == configs {
		return encode(fields), "", nil
	}
	key := map[subject]string{packets: "headers.dstIps", routes: "network", longestMatch: "ip"}[q.about]
	named := asked
	switch {
	case q.text(key) != "":
		if named, err = covered(key, q.text(key), classes); err != nil {
			return nil, "", err
		}
	case q.about != packets:
		address := addrs.Example(asked)
		named = []netip.Prefix{netip.PrefixFrom(address, address.BitLen())}
		if q.about == routes {
			fields["prefixMatchType"] = "LONGEST_PREFIX_MATCH"
		}
		if len(classes) > 1 {
			note = fmt.Sprintf("The routes are those for %s alone; the other destinations have their own.", address)
		}
	}

	switch {
	case q.about == packets:
		given, _ := fields["headers"].(object)
		aimed := object{}
		maps.Copy(aimed, given)
		aimed["dstIps"], fields["headers"] = trace.Addresses(named), aimed
	case q.about == longestMatch && addrs.Single(named):
		fields[key] = named[0].Addr()
	case q.about == longestMatch || len(named) > 1:
		return nil, "", fmt.Errorf("%s: %q is more than one", key, q.text(key))
	case !slices.ContainsFunc(classes, func(c compress.Class) bool { return forwardsBy(c, named[0]) }):
		return nil, "", notKept(fmt.Sprintf("longer prefixes hide all of %s, so it may lack the routes to that; %s",
			named[0], askFullNetwork))
	default:
		fields[key] = named[0]
	}
	return encode(fields), note, nil
}

// forwardsBy reports whether a route to p, if there is one, is the longest match for part of the class.
func forwardsBy(c compress.Class, p netip.Prefix) bool {
	return c.Prefix.Bits() <= p.Bits() && slices.ContainsFunc(c.Destinations, p.Overlaps)
}

func covered(key, text string, classes []compress.Class) ([]netip.Prefix, error) {
	named, err := dst.Parse(text)
	if err != nil {
		return nil, notKept(fmt.Sprintf("%s, so %s must be plain addresses, or left out: %v",
			otherDestinations, key, err))
	}
	var all []netip.Prefix
	for _, class := range classes {
		all = append(all, class.Destinations...)
	}
	named = addrs.Union(named)
	if !slices.Equal(addrs.Within(named, addrs.Union(all)), named) {
		return nil, notKept(fmt.Sprintf("%s, and %s is %s; give that as the destination too",
			otherDestinations, key, text))
	}
	return named, nil
}
