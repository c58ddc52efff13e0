// Package packets lays a packet's header out as BDD variables, and finds packets that tell sets of them apart.
package packets

import (
	"bonsai/compress/internal/bdd"
)

// The fields of a header, in the order of their variables.
var (
	DstField = bdd.Field{Width: 32}
	// IngressField says which kind of interface the packet came in by.
	IngressField  = DstField.Next(16)
	SrcField      = IngressField.Next(32)
	ProtocolField = SrcField.Next(9)
	DstPortField  = ProtocolField.Next(16)
	SrcPortField  = DstPortField.Next(16)
	// Batfish lets a packet without ICMP fields pass any test of them.
	HasICMPField  = SrcPortField.Next(1)
	ICMPTypeField = HasICMPField.Next(8)
	ICMPCodeField = ICMPTypeField.Next(8)
	FlagsField    = ICMPCodeField.Next(8)
	DSCPField     = FlagsField.Next(6)
	ECNField      = DSCPField.Next(2)
	FragmentField = ECNField.Next(13)
	LengthField   = FragmentField.Next(16)
)
