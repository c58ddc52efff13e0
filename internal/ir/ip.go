package ir

import (
	"encoding/binary"
	"net/netip"
	"strings"
)

// An IP is an IPv4 address. Zero stands for none.
type IP uint32

// ParseIP parses a dotted quad.
func ParseIP(s string) (IP, bool) {
	addr, err := netip.ParseAddr(s)
	if err != nil || !addr.Is4() {
		return 0, false
	}
	return FromAddr(addr), true
}

// FromAddr converts an IPv4 address.
func FromAddr(addr netip.Addr) IP {
	b := addr.As4()
	return IP(binary.BigEndian.Uint32(b[:]))
}

// Addr converts to the standard type.
func (ip IP) Addr() netip.Addr {
	return netip.AddrFrom4([4]byte{byte(ip >> 24), byte(ip >> 16), byte(ip >> 8), byte(ip)})
}

func (ip IP) String() string { return ip.Addr().String() }

// A Prefix is an address with a length. An interface's address keeps its host bits.
type Prefix struct {
	IP  IP
	Len uint8
}

// ParsePrefix parses CIDR notation.
func ParsePrefix(s string) (Prefix, bool) {
	p, err := netip.ParsePrefix(s)
	if err != nil || !p.Addr().Is4() {
		return Prefix{}, false
	}
	return FromNetip(p), true
}

// FromNetip converts an IPv4 prefix.
func FromNetip(p netip.Prefix) Prefix { return Prefix{FromAddr(p.Addr()), uint8(p.Bits())} }

// Netip converts to the standard type.
func (p Prefix) Netip() netip.Prefix { return netip.PrefixFrom(p.IP.Addr(), int(p.Len)) }

func (p Prefix) String() string { return p.Netip().String() }

// Mask has a one in each network bit.
func (p Prefix) Mask() IP { return ^IP(0) << (32 - p.Len) }

// Masked clears the host bits.
func (p Prefix) Masked() Prefix { return Prefix{p.IP & p.Mask(), p.Len} }

// Last is the highest address.
func (p Prefix) Last() IP { return p.IP | ^p.Mask() }

// Contains reports whether ip lies in p.
func (p Prefix) Contains(ip IP) bool { return (ip^p.IP)&p.Mask() == 0 }

// Hosts gives the range that hosts can have: all of a /31 or /32, else all but the two ends.
func (p Prefix) Hosts() (first, last IP) {
	first, last = p.Masked().IP, p.Last()
	if p.Len < 31 {
		return first + 1, last - 1
	}
	return first, last
}

// IsHostSubnet reports whether p has room for servers. Like Batfish, it takes longer prefixes for links.
func (p Prefix) IsHostSubnet() bool { return p.Len <= 29 }

// HasHost reports whether ip is one of [Prefix.Hosts].
func (p Prefix) HasHost(ip IP) bool {
	first, last := p.Hosts()
	return first <= ip && ip <= last
}

// ParseWildcard parses an address, a prefix, or Batfish's "address:wildcard" form. The mask has a
// one in each bit that must match.
func ParseWildcard(s string) (ip, mask IP, ok bool) {
	if address, wildcard, found := strings.Cut(s, ":"); found {
		ip, okIP := ParseIP(address)
		wild, okWild := ParseIP(wildcard)
		return ip, ^wild, okIP && okWild
	}
	if p, ok := ParsePrefix(s); ok {
		return p.IP, p.Mask(), true
	}
	ip, ok = ParseIP(s)
	return ip, ^IP(0), ok
}
