package question

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"bonsai/internal/ir"
	"bonsai/internal/naming"
)

// This file resolves Batfish's specifiers for routers and locations on the whole network. Batfish
// will do so on the slice, where it could not tell a router that is left out from a mistyped one.

// A place is a router, or a location: one of its interfaces, as left by the router's own packets or
// as entered from outside.
type place struct {
	router *ir.Router
	port   *ir.Interface
	enter  bool
}

type places map[place]bool

// specifierToken finds a /regular expression/, a "quoted name", a word, or any other character.
var specifierToken = regexp.MustCompile(`/(?:\\/|[^/])+/|"(?:\\"|[^"])+"|[^\s,()&\\\[\]"]+|\S`)

type resolver struct {
	net *ir.Network
	// locations is false where the specifier picks whole routers.
	locations bool
	tokens    []string
}

// resolve fails if the specifier, or any name or pattern in it, matches nothing.
func resolve(net *ir.Network, specifier string, locations bool) (places, error) {
	r := &resolver{net, locations, specifierToken.FindAllString(specifier, -1)}
	found, err := r.expression(r.routerTerm)
	if err != nil {
		return nil, err
	}
	if len(r.tokens) > 0 {
		return nil, r.unexpected()
	}
	maps.DeleteFunc(found, func(p place, _ bool) bool { return locations && !p.port.Active })
	if len(found) == 0 {
		what := map[bool]string{false: "router", true: "interface that is up"}[locations]
		return nil, fmt.Errorf("it matches no %s", what)
	}
	return found, nil
}

func (r *resolver) take(token string) bool {
	found := len(r.tokens) > 0 && strings.EqualFold(r.tokens[0], token)
	if found {
		r.tokens = r.tokens[1:]
	}
	return found
}

func (r *resolver) unexpected() error {
	if len(r.tokens) == 0 {
		return errors.New("it ends too soon")
	}
	return fmt.Errorf("%s is out of place", r.tokens[0])
}

type term func() (places, error)

// expression joins terms by union (,) and difference (\), and, more tightly, by intersection (&).
func (r *resolver) expression(next term) (places, error) {
	all := places{}
	for add := true; ; {
		part, err := next()
		for err == nil && r.take("&") {
			var other places
			other, err = next()
			maps.DeleteFunc(part, func(p place, _ bool) bool { return !other[p] })
		}
		if err != nil {
			return nil, err
		}
		if add {
			maps.Copy(all, part)
		} else {
			maps.DeleteFunc(all, func(p place, _ bool) bool { return part[p] })
		}
		switch {
		case r.take(`\`):
			add = false
		case !r.take(","):
			return all, nil
		case !add: // Batfish would apply the commas of a list first, wherever they stand
			return nil, errors.New(`in place of a \ b, c, which Batfish misreads, write (a \ b), c or a \ (b, c)`)
		}
	}
}

func (r *resolver) expressionUntil(closer string, next term) (places, error) {
	found, err := r.expression(next)
	if err == nil && !r.take(closer) {
		return nil, r.unexpected()
	}
	return found, err
}

func (r *resolver) routerTerm() (found places, err error) {
	switch {
	case r.locations && r.take("@enter"):
		return r.entered()
	case r.locations && r.take("@vrf"):
		return r.inVRF(r.placesOf(func(string) bool { return true }))
	case r.take("("):
		found, err = r.expressionUntil(")", r.routerTerm)
	default:
		found, err = r.named("router", r.placesOf)
	}
	if err != nil || !r.locations || !r.take("[") {
		return found, err
	}
	return r.expressionUntil("]", r.portTerm(found))
}

func (r *resolver) placesOf(matches func(router string) bool) places {
	found := places{}
	for _, router := range r.net.Routers {
		switch {
		case !matches(router.Name):
		case r.locations:
			for _, port := range router.Interfaces {
				found[place{router: router, port: port}] = true
			}
		default:
			found[place{router: router}] = true
		}
	}
	return found
}

func (r *resolver) entered() (places, error) {
	if !r.take("(") {
		return nil, r.unexpected()
	}
	ports, err := r.expressionUntil(")", r.routerTerm)
	found := places{}
	for p := range ports {
		found[place{p.router, p.port, true}] = true
	}
	return found, err
}

func (r *resolver) portTerm(among places) term {
	return func() (places, error) {
		switch {
		case r.take("("):
			return r.expressionUntil(")", r.portTerm(among))
		case r.take("@vrf"):
			return r.inVRF(among)
		}
		return r.named("interface", among.by(func(port *ir.Interface) string { return port.Name }))
	}
}

func (r *resolver) inVRF(among places) (places, error) {
	if !r.take("(") {
		return nil, r.unexpected()
	}
	return r.expressionUntil(")", func() (places, error) {
		return r.named("VRF", among.by(func(port *ir.Interface) string { return port.VRF.Name }))
	})
}

// A picker returns the places that have a matching name.
type picker func(matches func(name string) bool) places

func (all places) by(name func(*ir.Interface) string) picker {
	return func(matches func(string) bool) places {
		found := maps.Clone(all)
		maps.DeleteFunc(found, func(p place, _ bool) bool { return !matches(name(p.port)) })
		return found
	}
}

// named reads a name or a pattern. Batfish ignores case in both, and finds a pattern anywhere in a name.
func (r *resolver) named(what string, pick picker) (places, error) {
	if len(r.tokens) == 0 || slices.Contains(strings.Fields(`, ( ) & \ [ ] " /`), r.tokens[0]) {
		return nil, r.unexpected()
	}
	token := r.tokens[0]
	r.tokens = r.tokens[1:]
	pattern := "^" + regexp.QuoteMeta(token) + "$"
	switch inner := token[min(1, len(token)-1) : len(token)-1]; {
	case token[0] == '@':
		return nil, unknownFunction(token)
	case token[0] == '"':
		pattern = "^" + regexp.QuoteMeta(inner) + "$"
	case token[0] == '/':
		pattern = inner
	case strings.Contains(token, "*"): // Batfish's older way to write a pattern
		pattern = token
	}
	re, err := naming.Compile("/" + pattern + "/")
	if err != nil {
		return nil, notKept("there is no telling which routers it must hold: " + err.Error())
	}
	found := pick(re.MatchString)
	if len(found) == 0 {
		return nil, fmt.Errorf("no %s matches %s", what, token)
	}
	return found, nil
}
