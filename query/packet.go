package query

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"bonsai/internal/trace"
)

// A Packet is the header that is traced, apart from its destination.
type Packet struct {
	// SrcIP is the same at every source. The default is 198.51.100.1, an address for documentation.
	SrcIP netip.Addr `json:"src_ip"`
	// Protocol is a name such as tcp, or a number. The default is tcp with a port, and udp without.
	Protocol string `json:"protocol"`
	// Port is the destination port. The default is 443 for tcp, otherwise 33434, as traceroute sends.
	Port int `json:"port,omitempty"`
}

func (p Packet) String() string {
	if p.Port == 0 {
		return fmt.Sprintf("%s from %v", protocolName(p.Protocol), p.SrcIP)
	}
	return fmt.Sprintf("%s/%d from %v", p.Protocol, p.Port, p.SrcIP)
}

func protocolName(protocol string) string {
	if _, err := strconv.Atoi(protocol); err == nil {
		return "protocol " + protocol
	}
	return protocol
}

var defaultSrcIP = netip.MustParseAddr("198.51.100.1")

// complete checks the packet and fills in the defaults.
func (p Packet) complete() (Packet, error) {
	p.SrcIP = cmp.Or(p.SrcIP, defaultSrcIP)
	if !p.SrcIP.Is4() {
		return p, fmt.Errorf("the source address %v is not IPv4", p.SrcIP)
	}
	if p.Port < 0 || p.Port > maxPort {
		return p, fmt.Errorf("the port %d is not from 1 to %d", p.Port, maxPort)
	}
	if p.Protocol == "" && p.Port != 0 {
		p.Protocol = "tcp"
	}
	var err error
	if p.Protocol, err = parseProtocol(cmp.Or(p.Protocol, "udp")); err != nil {
		return p, err
	}
	switch {
	case !hasPorts(p.Protocol) && p.Port != 0:
		return p, fmt.Errorf("%s has no ports", protocolName(p.Protocol))
	case p.Protocol == "tcp":
		p.Port = cmp.Or(p.Port, 443)
	case hasPorts(p.Protocol):
		p.Port = cmp.Or(p.Port, 33434)
	}
	return p, nil
}

func (p Packet) headers() trace.Headers {
	h := trace.Headers{SrcIPs: []netip.Prefix{netip.PrefixFrom(p.SrcIP, 32)}, Protocol: p.Protocol}
	if p.Port != 0 {
		h.Ports = strconv.Itoa(p.Port)
	}
	return h
}

const maxPort = 65535

var protocolNumbers = map[string]int{"icmp": 1, "tcp": 6, "udp": 17, "gre": 47, "esp": 50, "ospf": 89, "sctp": 132}

// parseProtocol returns the protocol's name or, if it has none here, its number.
func parseProtocol(text string) (string, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	number, err := strconv.ParseUint(text, 10, 8)
	for name, known := range protocolNumbers {
		if name == text || err == nil && known == int(number) {
			return name, nil
		}
	}
	if err != nil {
		return "", fmt.Errorf("the protocol %q is not tcp, udp, icmp, sctp, gre, esp, ospf or a number up to 255", text)
	}
	return strconv.Itoa(int(number)), nil
}

func hasPorts(protocol string) bool { return slices.Contains([]string{"tcp", "udp", "sctp"}, protocol) }
