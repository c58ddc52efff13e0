package query

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"bonsai/compress"
	"bonsai/internal/ir"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/plan"
)

// A claim is a statement, resolved against a network.
type claim struct {
	Statement
	headers   trace.Headers
	sources   plan.Sources
	waypoints plan.Selection
	units     []*plan.Unit
}

func claimsOf(ctx context.Context, network *plan.Network, policy []Statement) ([]*claim, error) {
	var claims []*claim
	for i, s := range policy {
		s.Name = s.title(i)
		c, err := newClaim(ctx, network, s)
		if err != nil {
			return nil, fmt.Errorf("policy: %s: %w", s.Name, err)
		}
		claims = append(claims, c)
	}
	return claims, nil
}

func newClaim(ctx context.Context, network *plan.Network, s Statement) (*claim, error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	s.To = addrs.Union(s.To)
	headers, err := s.headers()
	if err != nil {
		return nil, err
	}
	sources, err := network.Sources(ctx, s.From)
	if err != nil {
		return nil, err
	}
	waypoints, err := network.Match(s.Through)
	if err != nil {
		return nil, err
	}
	c := &claim{Statement: s, headers: headers, sources: sources, waypoints: waypoints}
	net, err := network.Model.Network(ctx)
	if err != nil {
		return nil, err
	}
	return c, c.narrowSources(net)
}

// narrowSources applies from-subnet and from-vrf. If no source is left, the statement would hold whatever the
// network does.
func (c *claim) narrowSources(net *ir.Network) error {
	if len(c.FromSubnets) > 0 {
		named := c.sources
		ports := slices.DeleteFunc(plan.PortsIn(net, c.FromSubnets), func(port *ir.Interface) bool {
			return !named.Routers.Has(port.Router.Name) && !slices.Contains(named.Ports, port)
		})
		if len(ports) == 0 {
			return fmt.Errorf("none of its routers has an active interface for hosts in %v", c.FromSubnets)
		}
		c.sources = plan.Sources{Routers: plan.Selection{}, Ports: ports}
	}
	inVRF := func(port *ir.Interface) bool { return port.Active && (c.FromVRF == "" || port.VRF.Name == c.FromVRF) }
	c.sources.Ports = slices.DeleteFunc(c.sources.Ports, func(port *ir.Interface) bool { return !inVRF(port) })
	sends := func(port *ir.Interface) bool { return inVRF(port) && c.sources.Routers.Has(port.Router.Name) }
	switch {
	case len(c.sources.Ports) > 0 || slices.ContainsFunc(net.Interfaces, sends):
		return nil
	case c.FromVRF != "":
		return fmt.Errorf("none of its sources has an active interface in the VRF %q", c.FromVRF)
	}
	return errors.New("none of its sources has an active interface")
}

func (c *claim) mustArrive() bool { return c.Expect == Reachable || c.Within > 0 }

// concernsPaths holds if the claim is about more than whether packets arrive.
func (c *claim) concernsPaths() bool { return c.Within > 0 || c.waypoints != nil }

// unitsIn does not expect a subnet's network and broadcast addresses to be reachable, unless the
// statement names nothing else.
func (c *claim) unitsIn(shapes []*plan.Shape) []*plan.Unit {
	if c.mustArrive() {
		usable := func(_ *compress.Slice, cell compress.Cell) bool { return !cell.Edge }
		if units := plan.UnitsOf(shapes, c.To, usable); len(units) > 0 {
			return units
		}
	}
	return plan.UnitsOf(shapes, c.To, plan.EveryCell)
}

// destinations returns the addresses of all the claim's units.
func (c *claim) destinations() (dst []netip.Prefix) {
	for _, u := range c.units {
		for _, p := range u.Parts {
			dst = append(dst, p.Addresses...)
		}
	}
	return addrs.Union(dst)
}

// senders returns the source addresses of the claim's packets that come in by a port. None stands for any.
func (c *claim) senders(port *ir.Interface) []netip.Prefix {
	if len(c.SrcIPs) > 0 {
		return c.SrcIPs
	}
	return addrs.Within(plan.Hosts(port), c.FromSubnets)
}
