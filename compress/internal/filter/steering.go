package filter

import (
	"slices"
	"strconv"

	"bonsai/compress/internal/bdd"
	"bonsai/internal/ir"
)

// A Detour is what policy routing does with some packets, in place of looking them up in their VRF's table.
type Detour struct {
	// Number counts a router's detours from 1, so that routers with like policies have like numbers.
	Number int32
	// From is the VRF that the packets came into.
	From *ir.VRF
	// NextHops are tried in order. If none can be reached, the packet is looked up in Table, or denied if that is nil.
	NextHops []NextHop
	Table    *ir.VRF
	// Sets holds the packets that take it, at each port that has it. Unknown is true if any packet may.
	Sets    []bdd.Node
	Unknown bool
}

// A NextHop counts if a VRF has a route to it, which may have to be a Connected one.
type NextHop struct {
	IP        ir.IP
	VRF       *ir.VRF
	Connected bool
}

// Detours lists those of all of a router's ports.
func Detours(f *Filters, r *ir.Router) []*Detour {
	if len(f.detours) == 0 {
		return nil
	}
	return f.detours[r]
}

// DetourOf returns the detour that a packet takes after it has come in by the port, or nil.
func DetourOf(f *Filters, port *Port, p Packet) *Detour {
	for i, set := range port.Steering.Tests {
		if passes, _ := f.Passes(&Stage{Tests: []bdd.Node{set}, acls: 1}, p, port.Ingress); passes {
			return port.Detours[i]
		}
	}
	return nil
}

// SteeringKey is equal, in any network, for ports that send the same packets on detours of the same numbers. It is
// empty if none takes any. restrict narrows a set to the packets in question.
func SteeringKey(f *Filters, port *Port, restrict func(bdd.Node) bdd.Node) string {
	var key []byte
	for i, set := range port.Steering.Tests {
		if rest := restrict(set); rest != bdd.False {
			digest := f.Digest(rest)
			key = append(strconv.AppendInt(append(key, '>'), int64(port.Detours[i].Number), 10), digest[:]...)
		}
	}
	return string(key)
}

// steer compiles a packet policy that translates nothing. What it drops outright goes into the inbound stage.
func steer(c *compiler, i *ir.Interface, policy *ir.Expr, port *Port) {
	c.unknown = ""
	left, dropped := bdd.True, bdd.False
	for _, line := range policy.Items {
		taken := left
		for _, condition := range line.List("when") {
			taken = c.b.And(taken, c.match(condition))
		}
		left = c.b.And(left, c.b.Not(taken))
		switch d := readDetour(c, i, line.Field("then")); {
		case len(d.NextHops) > 0 || d.Table != nil && d.Table != i.VRF:
			known := numberDetour(c, d)
			n := slices.Index(port.Detours, known)
			if n < 0 {
				n = len(port.Detours)
				port.Detours, port.Steering.Tests = append(port.Detours, known), append(port.Steering.Tests, bdd.False)
			}
			port.Steering.Tests[n] = c.b.Or(port.Steering.Tests[n], taken)
		case d.Table == nil:
			dropped = c.b.Or(dropped, taken)
		}
	}
	if dropped != bdd.False {
		port.In.Tests, port.In.acls = []bdd.Node{c.b.Not(dropped)}, 1
	}
	port.In.Unknown, port.Steering.Unknown = c.failure(), c.failure()
	for n, d := range port.Detours {
		d.Unknown = d.Unknown || c.failure() != ""
		if !slices.Contains(d.Sets, port.Steering.Tests[n]) {
			d.Sets = append(d.Sets, port.Steering.Tests[n])
		}
	}
}

func readDetour(c *compiler, i *ir.Interface, action *ir.Expr) *Detour {
	vrfOf := func(e *ir.Expr) *ir.VRF {
		for _, vrf := range i.Router.VRFs {
			if vrf.Name == e.Str("vrfName") || vrf == i.VRF && e.Kind() == "IngressInterfaceVrf" {
				return vrf
			}
		}
		c.unknown = "policy routing into the undefined VRF " + e.Str("vrfName")
		return i.VRF
	}
	d := &Detour{From: i.VRF}
	for ; action.Kind() == "FibLookupOverrideLookupIp"; action = action.Field("defaultAction") {
		for _, text := range action.List("ips") {
			ip, ok := ir.ParseIP(text.Text)
			if !ok {
				c.fail(action)
			}
			d.NextHops = append(d.NextHops, NextHop{ip, vrfOf(action.Field("vrfExpr")), action.Is("requireConnected")})
		}
	}
	if action.Kind() == "FibLookup" {
		d.Table = vrfOf(action.Field("vrfExpr"))
	} else if action.Kind() != "Drop" {
		c.fail(action)
	}
	return d
}

// numberDetour returns the router's equal detour, which is d if it had none.
func numberDetour(c *compiler, d *Detour) *Detour {
	r := d.From.Router
	for _, known := range c.detours[r] {
		if known.From == d.From && known.Table == d.Table && slices.Equal(known.NextHops, d.NextHops) {
			return known
		}
	}
	if len(c.detours[r]) == 0 {
		c.Steering = append(c.Steering, r)
	}
	c.detours[r] = append(c.detours[r], d)
	d.Number = int32(len(c.detours[r]))
	return d
}

// translatingPolicy adds to a stage the conditions and NAT rules of a packet policy that steers nothing.
func translatingPolicy(c *compiler, policy *ir.Expr, s *Stage, rewrite Rewrite) {
	policy.Walk(map[*ir.Expr]bool{}, func(e *ir.Expr) {
		if e.Class == readsExit && !slices.Contains(c.ReadExits, rewrite.Interface) {
			c.ReadExits = append(c.ReadExits, rewrite.Interface)
		}
	})
	for _, line := range policy.Items {
		// The conditions cannot be joined, as an earlier line may translate the packet in between. But each holds for
		// the packet as it came or as some line left it, so any one says which classes a rewrite concerns.
		rewrite.Guard = bdd.True
		for _, condition := range line.List("when") {
			rewrite.Guard = c.match(condition)
			s.Tests = append(s.Tests, rewrite.Guard)
		}
		switch then := line.Field("then"); then.Kind() {
		case "FibLookup":
		case "Drop":
			s.Tests = append(s.Tests, rewrite.Guard)
		default:
			if condition := aboutDestination(line.List("when")); condition != nil {
				rewrite.Guard = c.match(condition)
			}
			c.transformation(then, s, rewrite, map[*ir.Expr]bool{})
		}
	}
}

// aboutDestination returns the last condition that names a destination, such as a load balancer's address, or nil.
func aboutDestination(conditions []*ir.Expr) (last *ir.Expr) {
	for _, condition := range conditions {
		condition.Walk(map[*ir.Expr]bool{}, func(e *ir.Expr) {
			if e.Class == "MatchDestinationIp" {
				last = condition
			}
		})
	}
	return last
}

// readsExit is the condition that the packet would leave by one of some ports. It is taken to hold.
const readsExit = "FibLookupOutgoingInterfaceIsOneOf"
