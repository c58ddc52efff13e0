package main

import (
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"bonsai/internal/dst"
	"bonsai/internal/ir"
	"bonsai/internal/naming"
	"bonsai/vi"
)

// This file reads the flags and arguments that name routers, ports and destinations.

func decoded(s *session, model *vi.Model) (*ir.Network, error) {
	s.progress.step("reading the model", 0, 0)
	return model.Network(s.ctx)
}

func placesIn(s *session, model *vi.Model, typed ...string) ([]naming.Place, error) {
	net, err := decoded(s, model)
	if err != nil {
		return nil, err
	}
	return naming.Places(net, typed...)
}

// addressLike matches what was meant for an address, however mistyped.
var addressLike = regexp.MustCompile(`^\PL*$|^\W*\d+\.\d+\.\d|^[[:xdigit:]:\[\]]*:.*:`)

// typedDestinations sorts every --dst into addresses, and names that only the network can resolve.
func typedDestinations(s *session) (blocks []netip.Prefix, names []string, _ error) {
	for _, text := range s.StringSlice("dst") {
		items := naming.Split(text)
		if !slices.ContainsFunc(items, func(item string) bool { return !addressLike.MatchString(item) }) {
			items = []string{text}
		}
		for _, item := range items {
			found, err := dst.Parse(item)
			if err != nil && !addressLike.MatchString(item) {
				names, err = append(names, item), naming.Check(item)
			}
			if err != nil {
				return nil, nil, fmt.Errorf("--dst: %w", err)
			}
			blocks = append(blocks, found...)
		}
	}
	return blocks, names, nil
}

// destinationsIn reads every --dst. A name means its addresses in all the versions of a network that have it.
func destinationsIn(s *session, versions ...*vi.Model) ([]netip.Prefix, error) {
	blocks, names, err := typedDestinations(s)
	for _, name := range names {
		var found []netip.Prefix
		var missing error
		for _, model := range versions {
			places, err := placesIn(s, model, name)
			for _, place := range places {
				own, none := place.Addresses()
				found, err = append(found, own...), none
			}
			missing = err
		}
		if found == nil {
			return nil, fmt.Errorf("--dst: %w", missing)
		}
		blocks = append(blocks, found...)
	}
	return blocks, err
}

// warnOfStrayDestinations points out what may be a typing error, whose answer would look like an outage.
func warnOfStrayDestinations(s *session, versions ...*vi.Model) error {
	stray, _, err := typedDestinations(s)
	for _, model := range versions {
		if len(stray) == 0 {
			return err
		}
		net, err := decoded(s, model)
		if err != nil {
			return err
		}
		stray = slices.DeleteFunc(stray, func(block netip.Prefix) bool { return naming.InSubnet(net, block) })
	}
	if len(stray) > 0 {
		s.progress.warn("--dst %s is in no subnet of this network", some(addressRanges(stray), 3))
	}
	return nil
}

// keptRouters reads every --keep. It returns nil if there is none.
func keptRouters(s *session) (*regexp.Regexp, error) {
	typed := s.StringSlice("keep")
	for _, text := range typed {
		if err := naming.Check(text); err != nil {
			return nil, fmt.Errorf("--keep: %w", err)
		}
	}
	if len(typed) == 0 {
		return nil, nil
	}
	model, err := s.input()
	if err != nil {
		return nil, err
	}
	var names []string
	var unmatched []error
	for _, text := range typed {
		places, err := placesIn(s, model, text)
		// Scripts rely on --keep fw keeping fw-2 even beside a router named fw, and to keep more is never wrong.
		matched, _ := placesIn(s, model, "/"+text+"/")
		if len(places) == 1 && len(matched) > 1 {
			s.progress.warn("--keep %s matches %s: %s; '^%s$' keeps one", text, count(len(matched), "router"),
				some(matched, 3), regexp.QuoteMeta(places[0].Router.Name))
		}
		if matched == nil && err != nil {
			unmatched = append(unmatched, fmt.Errorf("--keep: %w", err))
		}
		for _, place := range slices.Concat(places, matched) {
			names = append(names, regexp.QuoteMeta(place.Router.Name))
		}
	}
	if names == nil {
		return nil, unmatched[0]
	}
	for _, err := range unmatched {
		s.progress.warn("%v", err)
	}
	return regexp.Compile("^(?:" + strings.Join(names, "|") + ")$")
}

// failedNames spells out every --fail.
func failedNames(s *session, model *vi.Model) (names []string, _ error) {
	places, err := placesIn(s, model, s.StringSlice("fail")...)
	for _, place := range places {
		if place.VRF != nil {
			return nil, errors.New(place.String() + " is a VRF: only a router or a cable can fail")
		}
		names = append(names, place.String())
	}
	return names, err
}

// oneRouter reads an argument that must name a single router.
func oneRouter(s *session, model *vi.Model, typed string) (string, error) {
	places, err := placesIn(s, model, typed)
	if err != nil {
		return "", err
	}
	if len(places) > 1 {
		return "", fmt.Errorf("%q names %s (%s): name one", typed, count(len(places), "router"), some(places, 3))
	}
	return places[0].Router.Name, nil
}
