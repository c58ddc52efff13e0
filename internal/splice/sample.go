package splice

import "slices"

// A joint is a kind of link or session, as far as Batfish's rules tell kinds apart.
type joint struct {
	formats              [2]string
	status, kind         string
	special, ospf, agree bool
}

// Sample returns a shard with both ends of a link or session of each kind that crosses between
// parts. Shards can have few links inside them, so it takes a parse of this one to show that a
// release of Batfish still has the rules that are applied here. It may have no devices.
func (p *Plan) Sample(maxDevices int) (Shard, error) {
	sample, seen := Shard{from: p.snapshot}, map[joint]bool{}
	net, err := newNetwork(p.nodes())
	if err != nil {
		return sample, err
	}
	consider := func(a, b *node, kind joint) {
		kind.formats = [2]string{min(a.format, b.format), max(a.format, b.format)}
		if a.tied || b.tied || p.source[a.device] == p.source[b.device] || seen[kind] {
			return
		}
		seen[kind] = true
		more := append([]string{a.device, b.device}, sample.devices...)
		slices.Sort(more)
		if more = slices.Compact(more); len(more) <= maxDevices {
			sample.devices = more
		}
	}
	for _, n := range net.nodes {
		for _, peer := range n.peers {
			for _, owner := range net.owners[peer.remote.IP] {
				special := peer.confederation != "" || peer.sessionVRF != "null" || peer.evpn
				consider(n, owner.node, joint{status: net.status(peer), kind: peer.sessionType(), special: special})
			}
		}
		for _, near := range n.ports {
			for _, far := range net.neighbours(near) {
				ospf := near.ospf != nil && far.ospf != nil
				nested := near.addresses[0].Masked() != far.addresses[0].Masked()
				consider(n, far.node, joint{special: nested, ospf: ospf, agree: ospf && near.ospf.agrees(far.ospf)})
			}
		}
	}
	return sample, nil
}
