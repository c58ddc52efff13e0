package static

import (
	"bonsai/compress/internal/attribute"
	"bonsai/compress/internal/mainrib"
	"bonsai/compress/internal/srp"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

type generated ir.GeneratedRoute

func (config *generated) Originate(s *srp.Solution, o *srp.Originated) bool {
	g, vrf := (*ir.GeneratedRoute)(config), &s.Graph.VRFs[o.VRF.Index]
	o.RIB, o.Route = vrf.Main, s.GeneratedRoute(g)
	if !mainrib.ConditionHolds(s, o, g, true) {
		return false
	}
	name := "the generated route " + g.Prefix.String()
	if !g.Discard && g.Condition.Body != nil {
		s.Raise(vrf.Use(feature.OrderDependence, name+" takes the next hop of any contributor"))
	}
	if vrf.BGP == nil || vrf.Router.ExportsFromBGPRIB {
		return true
	}
	if !vrf.Router.Junos {
		s.Raise(vrf.Use(feature.UnknownField, name+" is also a BGP aggregate"))
	}
	// Junos applies these attributes as it exports the route. Its own policies see no difference.
	var out attribute.Route
	if g.Attributes.Body != nil && s.GeneratedAsPathVector(vrf.VRF, g, &out) {
		a, made := *s.Of(&o.Route), s.Of(&out)
		if made.LocalPref != attribute.DefaultLocalPref || made.Metric != a.Metric ||
			vrf.RedistributesMultipath && made.Communities != a.Communities {
			s.Raise(vrf.Use(feature.UnknownPolicy, "the attributes of "+name))
		}
		a.Origin, a.Communities, a.PathState = made.Origin, made.Communities, made.PathState
		o.Route = out
		o.Attrs, o.Originator = s.Intern(a), 0
	}
	return true
}
