// Package naming reads the names of routers, VRFs and ports the way people type them, for every flag and policy.
package naming

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"

	"bonsai/internal/ir"
)

// A Place is a router, or one of its VRFs or ports.
type Place struct {
	Router *ir.Router
	// At most one of VRF and Port is set.
	VRF  *ir.VRF
	Port *ir.Interface
}

func (p Place) String() string {
	switch {
	case p.Port != nil:
		return p.Router.Name + "[" + p.Port.Name + "]"
	case p.VRF != nil:
		return p.Router.Name + "[" + p.VRF.Name + "]"
	}
	return p.Router.Name
}

// Places reads comma lists. An item is a router's name, a regular expression or /regex/, perhaps followed by [VRF]
// or [PORT]. A name selects only its router, so that fw1 is not also fw10. An item that selects nothing is an error.
func Places(net *ir.Network, lists ...string) (places []Place, _ error) {
	names, seen := slices.Sorted(maps.Keys(net.ByName)), map[Place]bool{}
	for _, list := range lists {
		for _, item := range Split(list) {
			found, err := finder{net, names}.places(item)
			if err != nil {
				return nil, err
			}
			for _, p := range found {
				if !seen[p] {
					seen[p], places = true, append(places, p)
				}
			}
		}
	}
	return places, nil
}

// Split cuts a list at the commas that are not part of a regular expression.
func Split(list string) (items []string) {
	start, depth, inSlashes := 0, 0, false
	for i := 0; i < len(list); i++ {
		switch c := list[i]; {
		case c == '\\':
			i++
		case c == '/' && (inSlashes || strings.TrimSpace(list[start:i]) == ""):
			inSlashes = !inSlashes
		case inSlashes:
		case strings.IndexByte("([{", c) >= 0:
			depth++
		case strings.IndexByte(")]}", c) >= 0:
			depth--
		case c == ',' && depth <= 0:
			items, start = append(items, strings.TrimSpace(list[start:i])), i+1
		}
	}
	if last := strings.TrimSpace(list[start:]); last != "" || items == nil {
		items = append(items, last)
	}
	return items
}

// Check returns the error that a list gives in any network, so that a caller can fail before a slow pull.
func Check(list string) error {
	for _, item := range Split(list) {
		if parts := bracketed.FindStringSubmatch(item); parts != nil && wordLike.MatchString(parts[2]) {
			item = parts[1]
		}
		if _, err := Compile(item); err != nil {
			return err
		}
	}
	return nil
}

// Compile reads a regular expression, bare or between slashes. It ignores case, as Batfish lowers that of hostnames.
func Compile(pattern string) (*regexp.Regexp, error) {
	bare := pattern
	if len(bare) > 1 && bare[0] == '/' && bare[len(bare)-1] == '/' {
		bare = bare[1 : len(bare)-1]
	}
	if bare == "" {
		return nil, errors.New("a router's name is empty")
	}
	var fault *syntax.Error
	if _, err := regexp.Compile(bare); errors.As(err, &fault) {
		return nil, fmt.Errorf("%q is neither a router nor a regular expression: %s", pattern, fault.Code)
	}
	return regexp.Compile("(?i)" + bare)
}

var (
	bracketed = regexp.MustCompile(`^(.+)\[([^\[\]]+)\]$`)
	// wordLike wants two letters in a row, which the brackets of core-[01] and core-[a-c] lack.
	wordLike = regexp.MustCompile(`\pL{2}`)
)

type finder struct {
	net   *ir.Network
	names []string
}

func (f finder) named(name string) *ir.Router { return f.net.ByName[strings.ToLower(name)] }

// places takes brackets for a VRF or a port if there is one of that name, and otherwise for part of an expression.
func (f finder) places(item string) (places []Place, err error) {
	if parts := bracketed.FindStringSubmatch(item); parts != nil && f.named(item) == nil {
		routers, _ := f.routers(parts[1]) // an error is one of the whole item too
		for _, r := range routers {
			if p, ok := inside(r, parts[2]); ok {
				places = append(places, p)
			}
		}
		switch r := f.named(parts[1]); {
		case places != nil:
			return places, nil
		case r != nil && wordLike.MatchString(parts[2]): // as an expression, leaf1[Ethernet9] would match leaf19
			return nil, lacks(r, parts[2])
		}
	}
	routers, err := f.routers(item)
	for _, r := range routers {
		places = append(places, Place{Router: r})
	}
	return places, err
}

func (f finder) routers(item string) (routers []*ir.Router, _ error) {
	if r := f.named(item); r != nil {
		return []*ir.Router{r}, nil
	}
	re, err := Compile(item)
	if err != nil {
		return nil, err
	}
	for _, name := range f.names {
		if re.MatchString(name) {
			routers = append(routers, f.net.ByName[name])
		}
	}
	if routers == nil {
		return nil, fmt.Errorf("no router's name matches %q%s", item, hint(item, f.names))
	}
	return routers, nil
}

var portName = regexp.MustCompile(`^([a-z-]{2,}) ?(\d.*)$`)

// inside finds a port or a VRF. A port's name may be cut short as on a router's console, as in Gi0/1.
func inside(r *ir.Router, name string) (Place, bool) {
	var abbreviated []*ir.Interface
	short := portName.FindStringSubmatch(strings.ToLower(name))
	for _, port := range r.Interfaces {
		if strings.EqualFold(port.Name, name) {
			return Place{Router: r, Port: port}, true
		}
		long := portName.FindStringSubmatch(strings.ToLower(port.Name))
		if short != nil && long != nil && long[2] == short[2] && strings.HasPrefix(long[1], short[1]) {
			abbreviated = append(abbreviated, port)
		}
	}
	for _, equal := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		if i := slices.IndexFunc(r.VRFs, func(vrf *ir.VRF) bool { return equal(vrf.Name, name) }); i >= 0 {
			return Place{Router: r, VRF: r.VRFs[i]}, true
		}
	}
	if len(abbreviated) == 1 {
		return Place{Router: r, Port: abbreviated[0]}, true
	}
	return Place{}, false
}
