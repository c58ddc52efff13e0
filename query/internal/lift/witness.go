package lift

import (
	"net/netip"

	"bonsai/internal/trace"
	"bonsai/query/internal/addrs"
)

// A Witness is a stand-in's flow, retold for a real source and real addresses.
type Witness struct {
	Source       string
	SrcIP, DstIP netip.Addr
	Flow         *trace.Flow
}

// NewWitness keeps the flow's own destination if it is one of the addresses.
func NewWitness(flow *trace.Flow, source string, addresses []netip.Prefix) Witness {
	w := Witness{Source: source, SrcIP: flow.SrcIP, DstIP: flow.DstIP, Flow: flow}
	if !addrs.Contains(addresses, w.DstIP) {
		w.DstIP = addrs.Example(addresses)
	}
	return w
}
