package vimodel

import "bonsai/internal/netgen"

// perLevel gives an object the same settings for each IS-IS level that a router is in.
func perLevel(r *netgen.Router, o, settings object) object {
	for key, level := range map[string]netgen.Levels{"level1": netgen.Level1, "level2": netgen.Level2} {
		if r.ISIS.Levels&level != 0 {
			o[key] = settings
		}
	}
	return o
}

func isis(r *netgen.Router) object {
	return perLevel(r, object{"netAddress": netgen.NET(r), "overload": false}, object{"wideMetricsOnly": false})
}

func isisPort(p *netgen.Port) object {
	mode := map[bool]string{true: "passive", false: "active"}[p.ISIS.Passive]
	return perLevel(p.Router, object{"pointToPoint": false}, object{"cost": p.ISIS.Metric, "mode": mode})
}

// eigrpValues takes a delay in tens of microseconds. Batfish holds it in picoseconds.
func eigrpValues(bandwidth, delay int) object {
	return object{"bandwidth": bandwidth, "delay": delay * 1e7, "effectiveBandwidth": 0, "mtu": 0, "reliability": 0}
}

// eigrp returns a router's process, and adds its settings to the ports.
func eigrp(c config, r *netgen.Router, ports object) object {
	own := allOf(from("eigrp", "eigrpEX"), expr("MatchProcessAsn"))
	out := c.policy(branch(own, list{static("ExitAccept")}, list{static("ExitReject")}))
	in, neighbours := c.policy(static("ExitAccept")), object{}
	for _, p := range r.Ports {
		if p.EIGRP == nil {
			continue
		}
		values := eigrpValues(p.EIGRP.Bandwidth, p.EIGRP.Delay)
		ports[p.Name()].(object)["eigrp"] = object{
			"asn": r.EIGRP.AS, "enabled": true, "passive": p.EIGRP.Passive, "exportPolicy": out, "importPolicy": in,
			"metric": object{"type": "classic", "k1": 1, "k2": 0, "k3": 1, "k4": 0, "k5": 0, "values": values},
		}
		neighbours[p.Name()] = object{
			"asn": r.EIGRP.AS, "exportPolicy": out, "hostname": r.Name, "interface": p.Name(), "ip": p.Addr.Addr(),
			"passive": p.EIGRP.Passive, "vrf": "default",
		}
	}
	var taken list
	for _, into := range r.EIGRP.Redistribute {
		values := eigrpValues(netgen.ExternalBandwidth, netgen.ExternalDelay+into.Metric)
		set := statement("SetEigrpMetric", "metric", expr("LiteralEigrpMetric", "metric", values))
		taken = append(taken, branch(from(into.From), list{set, static("ExitAccept")}, list{}))
	}
	return object{
		"asn": r.EIGRP.AS, "eigrpMode": "CLASSIC", "metricVersion": "V1", "routerId": r.ID(), "neighbors": neighbours,
		"internalAdminCost": 90, "externalAdminCost": 170, "exportPolicy": c.policy(taken...),
	}
}
