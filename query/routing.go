package query

import (
	"context"
	"fmt"
	"net/netip"
	"slices"

	"bonsai/compress"
	"bonsai/internal/forwarding"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/plan"
)

// This file has the inspections that find what no packet shows.

// Coverage says how much a check has looked at.
type Coverage struct {
	Routers int `json:"routers"`
	// HostSubnets counts the subnets of /29 or shorter that were searched for black holes.
	HostSubnets int `json:"host_subnets"`
	// Unannounced lists those that no router learns from another. A packet to them is expected to get nowhere.
	Unannounced []netip.Prefix `json:"unannounced"`
}

// subnets returns the classes of the host subnets that are up and were asked about.
func (c *checkup) subnets() []*compress.Slice {
	return slices.DeleteFunc(slices.Clone(c.classes.Slices), func(s *compress.Slice) bool {
		return !plan.IsHostSubnet(s) || len(addrs.Within(s.Destinations, c.request.Destinations)) == 0
	})
}

// unlearnedSubnets also counts the subnets.
func unlearnedSubnets(_ context.Context, c *checkup) (findings []Finding, _ error) {
	covered := &Coverage{Routers: len(c.classes.Routers), Unannounced: []netip.Prefix{}}
	c.report.Coverage = covered
	for _, s := range c.subnets() {
		if s.Announced {
			covered.HostSubnets++
		} else if routers, causes := c.examiner.Unlearned(s.Prefix); routers == nil {
			covered.Unannounced = append(covered.Unannounced, s.Prefix)
		} else {
			covered.HostSubnets++
			findings = append(findings, Finding{
				Kind: Unlearned, Destinations: []netip.Prefix{s.Prefix}, At: routers,
				Causes: publicCauses(causes), Hosts: true,
			})
		}
	}
	return findings, nil
}

// downSessions has the neighbours' addresses as a finding's destinations.
func downSessions(ctx context.Context, c *checkup) (findings []Finding, _ error) {
	var established map[trace.Neighbour]bool
	for _, s := range c.examiner.DownSessions() {
		f := Finding{Kind: SessionDown, Causes: publicCauses(s.Causes)}
		var names [2]string
		for i, end := range s.Ends {
			if ip, err := netip.ParseAddr(end.Neighbour); err == nil {
				f.Destinations = addrs.Union(f.Destinations, []netip.Prefix{netip.PrefixFrom(ip, 32)})
			}
			names[i], f.At = paths.Source(end.Router, end.VRF), append(f.At, end.Router)
		}
		if dst := c.request.Destinations; len(dst) > 0 && len(addrs.Within(f.Destinations, dst)) == 0 {
			continue
		}
		if s.Undecided && established == nil {
			err := c.Ask(ctx, &c.classes.Full.Snapshot, trace.Sessions(), func(answer []byte) (err error) {
				established, err = trace.Established(answer)
				return err
			})
			if err != nil {
				return nil, err
			}
		}
		isUp := func(end forwarding.SessionEnd) bool { return established[trace.Neighbour(end)] }
		if !slices.ContainsFunc(s.Ends[:], isUp) {
			slices.Sort(f.At)
			slices.Sort(names[:])
			f.Detail = fmt.Sprintf("%s with %s", names[0], names[1])
			findings = append(findings, f)
		}
	}
	return findings, nil
}

// oscillations finds the classes that have no stable solution. If Batfish has given up, it goes through all classes
// and, failing a proof, names those whose routing is open.
func (c *checkup) oscillations(givenUp bool) (findings []Finding) {
	var classes []compress.Class
	for _, s := range c.classes.Slices {
		if len(s.Unmerged) > 0 {
			classes = append(classes, s.Class)
		}
	}
	if givenUp {
		classes = c.classes.Compressor.Classes()
	}
	suspect := Finding{Kind: Oscillation, Detail: "Batfish found no stable routing"}
	for _, class := range classes {
		routers, never := c.examiner.Unsettled(class.Prefix)
		if never {
			findings = append(findings, Finding{
				Kind: Oscillation, Destinations: []netip.Prefix{class.Prefix}, At: routers,
				Hosts:  class.Kind == compress.Subnet,
				Detail: "each of these routers prefers a route that another passes on only until it finds a better one",
			})
		} else if routers != nil {
			suspect.Destinations = append(suspect.Destinations, class.Prefix)
			suspect.At = append(suspect.At, routers...)
		}
	}
	if findings != nil || !givenUp {
		return findings
	}
	if slices.Sort(suspect.At); suspect.At != nil {
		suspect.At, suspect.Partly = slices.Compact(suspect.At), true
		suspect.Detail += ", and these routers' choices depend on each other"
	}
	return []Finding{suspect}
}
