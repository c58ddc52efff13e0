// Package trial holds the statements of a policy against a network.
package trial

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

// A Statement is a valid query.Statement.
type Statement struct {
	Name, FromVRF        string
	From, Through        []string
	FromSubnets, To      []netip.Prefix
	Headers              trace.Headers
	MustArrive, Isolated bool
	Within               int
}

// A Claim is a statement, resolved against a network.
type Claim struct {
	Statement
	sources   plan.Sources
	waypoints plan.Selection
	units     []*plan.Unit
}

// Resolve finds the statement's sources and waypoints.
func Resolve(ctx context.Context, network *plan.Network, s Statement) (*Claim, error) {
	s.To = addrs.Union(s.To)
	sources, err := network.Sources(ctx, s.From)
	if err != nil {
		return nil, err
	}
	waypoints, err := network.Match(ctx, s.Through)
	if err != nil {
		return nil, err
	}
	c := &Claim{Statement: s, sources: sources, waypoints: waypoints}
	net, err := network.Model.Network(ctx)
	if err != nil {
		return nil, err
	}
	return c, c.narrowSources(net)
}

// narrowSources applies from-subnet and from-vrf. If no source is left, the statement would hold whatever the
// network does.
func (c *Claim) narrowSources(net *ir.Network) error {
	if err := c.takeNamedVRF(); err != nil {
		return err
	}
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

// takeNamedVRF reads ROUTER[VRF] among the sources as from-vrf, which holds for them all.
func (c *Claim) takeNamedVRF() error {
	if len(c.sources.VRFs) == 0 {
		return nil
	}
	vrfs := []string{c.FromVRF}
	if c.FromVRF == "" {
		vrfs = nil
	}
	for _, port := range c.sources.Ports {
		vrfs = append(vrfs, port.VRF.Name)
	}
	for router := range c.sources.Routers {
		if c.sources.VRFs[router] == nil {
			vrfs = append(vrfs, c.FromVRF)
		}
		vrfs = append(vrfs, c.sources.VRFs[router]...)
	}
	if len(slices.Compact(slices.Clone(vrfs))) > 1 {
		return errors.New("its sources are not all in one VRF: write a statement for each")
	}
	c.FromVRF = vrfs[0]
	return nil
}

// Widen adds to a scope the routers that the claim tells apart.
func (c *Claim) Widen(scope *plan.Scope) {
	scope.Keep = append(scope.Keep, c.sources.Keep()...)
	if c.waypoints != nil {
		scope.Marks = append(scope.Marks, c.mark())
	}
}

func (c *Claim) mark() plan.Mark { return plan.Mark{Routers: c.waypoints, Dst: c.To, Waypoint: true} }

// Waypoints marks the claims' waypoints, as far as a network has them.
func Waypoints(network *plan.Network, claims []*Claim) (marks []plan.Mark) {
	for _, c := range claims {
		if c.waypoints != nil && slices.ContainsFunc(network.Routers, c.waypoints.Has) {
			marks = append(marks, c.mark())
		}
	}
	return marks
}

// Plan returns the units that the claim will be judged on.
func (c *Claim) Plan(shapes []*plan.Shape) []*plan.Unit {
	c.units = c.unitsIn(shapes)
	return c.units
}

// PathsMatter lists the shapes in which the claim is about more than whether packets arrive.
func (c *Claim) PathsMatter() (shapes []*plan.Shape) {
	for _, u := range c.units {
		if c.Within > 0 || c.waypoints != nil {
			shapes = append(shapes, u.Shape)
		}
	}
	return shapes
}

// unitsIn does not expect a subnet's network and broadcast addresses to be reachable, unless the
// statement names nothing else.
func (c *Claim) unitsIn(shapes []*plan.Shape) []*plan.Unit {
	if c.MustArrive {
		usable := func(_ *compress.Slice, cell compress.Cell) bool { return !cell.Edge }
		if units := plan.UnitsOf(shapes, c.To, usable); len(units) > 0 {
			return units
		}
	}
	return plan.UnitsOf(shapes, c.To, plan.EveryCell)
}

// destinations returns the addresses of all the claim's units.
func (c *Claim) destinations() (dst []netip.Prefix) {
	for _, u := range c.units {
		for _, p := range u.Parts {
			dst = append(dst, p.Addresses...)
		}
	}
	return addrs.Union(dst)
}

// senders returns the source addresses of the claim's packets that come in by a port. None stands for any.
func (c *Claim) senders(port *ir.Interface) []netip.Prefix {
	if len(c.Headers.SrcIPs) > 0 {
		return c.Headers.SrcIPs
	}
	return addrs.Within(plan.Hosts(port), c.FromSubnets)
}
