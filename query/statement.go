package query

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"bonsai/internal/trace"
)

// A Statement is something that the operator expects of every packet that it describes.
type Statement struct {
	Name string
	// From holds router names, comma lists, regular expressions, ROUTER[VRF] and ROUTER[PORT]. Empty stands for
	// every router.
	From []string
	// FromSubnets starts packets at the hosts with these addresses instead, as they come in by their routers'
	// ports. From then narrows those routers.
	FromSubnets []netip.Prefix
	// FromVRF narrows the sources to one VRF. Empty stands for all.
	FromVRF string
	To      []netip.Prefix
	// SrcIPs, Protocol and Ports narrow the packets. Ports without a protocol are tcp's and udp's.
	SrcIPs   []netip.Prefix
	Protocol string
	Ports    []PortRange

	// Expect may be empty if Through or Within is set.
	Expect Expectation
	// Through names waypoints, as From names sources. Every path that arrives must touch one.
	Through []string
	// Within is the most routers on a path, the source too. It implies [Reachable].
	Within int
	// Survives is 1 if it must hold when any one router or link fails, and 2 if also when any two links do.
	Survives int
}

// An Expectation is what a [Statement] says of its packets.
type Expectation string

// The values of [Expectation]. A packet arrives if it is accepted, delivered to a subnet, or exits the network.
const (
	Reachable Expectation = "reachable" // each arrives, on each of its paths
	Isolated  Expectation = "isolated"  // none arrives on any path
)

// A PortRange is the destination ports from First to Last.
type PortRange struct{ First, Last uint16 }

func (s Statement) validate() error {
	switch {
	case len(s.To) == 0:
		return errors.New(`it needs "to": the destination addresses`)
	case s.Expect != "" && s.Expect != Reachable && s.Expect != Isolated:
		return fmt.Errorf("expect is %q; it must be %s or %s", s.Expect, Reachable, Isolated)
	case s.Survives < 0 || s.Survives > 2:
		return errors.New("survives must be 1 or 2")
	case s.Within < 0:
		return errors.New("within must be at least 1")
	case s.Expect == "" && len(s.Through) == 0 && s.Within == 0:
		return errors.New(`it states nothing: give "expect", "through" or "within"`)
	case s.Expect == Isolated && (len(s.Through) > 0 || s.Within > 0):
		return errors.New(`what is isolated has no path, so "through" and "within" do not apply`)
	case slices.ContainsFunc(slices.Concat(s.To, s.SrcIPs, s.FromSubnets), notIPv4):
		return errors.New("an address is not IPv4")
	case slices.ContainsFunc(s.Ports, func(r PortRange) bool { return r.First > r.Last }):
		return errors.New("a range of ports runs backwards")
	}
	_, err := s.headers()
	return err
}

func notIPv4(p netip.Prefix) bool { return !p.IsValid() || !p.Addr().Is4() }

func (s Statement) headers() (trace.Headers, error) {
	h := trace.Headers{SrcIPs: s.SrcIPs}
	if s.Protocol != "" {
		var err error
		if h.Protocol, err = parseProtocol(s.Protocol); err != nil {
			return h, err
		}
		if len(s.Ports) > 0 && !hasPorts(h.Protocol) {
			return h, fmt.Errorf("%s has no ports", protocolName(h.Protocol))
		}
	}
	var ports []string
	for _, r := range s.Ports {
		ports = append(ports, strconv.Itoa(int(r.First))+"-"+strconv.Itoa(int(r.Last)))
	}
	if h.Ports = strings.Join(ports, ","); h.Ports != "" {
		h.Protocol = cmp.Or(h.Protocol, "tcp,udp") // or Batfish takes any ICMP packet to match
	}
	return h, nil
}

// title names the statement at index i.
func (s Statement) title(i int) string { return cmp.Or(s.Name, fmt.Sprintf("statement %d", i+1)) }
