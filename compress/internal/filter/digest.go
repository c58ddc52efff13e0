package filter

import (
	"strconv"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter/packets"
)

// Digest stands for a set of packets, in any network. Within one [Filters], digests are equal exactly
// when sets are.
func (f *Filters) Digest(set bdd.Node) bdd.Digest { return f.digests.Of(set) }

// IngressDigest stands for a [Port.Ingress]. That number depends on its own router's interfaces and
// ACLs alone, and the digests of that router's sets refer to it by value.
func (f *Filters) IngressDigest(ingress int32) bdd.Digest {
	return bdd.DigestOf("ingress " + strconv.Itoa(int(ingress)))
}

// NATDigest stands for the rules behind a [Stage.NAT].
func (f *Filters) NATDigest(nat int32) bdd.Digest { return f.natDigests[nat] }

func (f *Filters) newDigests() *bdd.Digests {
	return bdd.NewDigests(f.graph, bdd.Meaning{
		Variable: strconv.Itoa,
		Enums:    []bdd.Enum{{Field: packets.ProtocolField, Names: f.protocols}},
		End:      packets.LengthField.End(),
		Leaf:     func(n bdd.Node) string { return strconv.FormatBool(n == bdd.True) },
	})
}
