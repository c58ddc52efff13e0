package abstraction

import (
	"bytes"
	"cmp"
	"encoding/binary"

	"bonsai/compress/internal/fib"
	"bonsai/compress/internal/policy"
)

// A Label is all that matters about a move but where it leads. Equal labels mean the same in every
// class, which is what makes shapes comparable.
type Label struct {
	Action
	// session holds the export and import functions that the route came through.
	session [2]policy.Func
	// certainty tells the moves of every stable solution from those of some, at a router with a tie.
	certainty certainty
}

type certainty int8

const (
	untied certainty = iota
	sometimes
	always
)

// An Action is what a packet undergoes.
type Action struct {
	// Cell is a cell's index, or -1-n for all the cells of zone n.
	Cell       int32
	vrf, toVRF int32
	// Detour is the number of the detour that policy routing has sent the packet on, or zero.
	Detour int32
	End    fib.Disposition
	Kind   MoveKind
	// ingress and the filters' digests apply as the packet leaves and as it enters.
	ingress int32
	out, in string
	// port and toPort are one more than an interface's index, where it matters which one it is and not only
	// what it does.
	port, toPort int32
}

// A MoveKind says what passes along a move.
type MoveKind uint8

// The kinds of move.
const (
	Forwards MoveKind = iota
	ChangesVRF
	// Hears leads to the peer that a route came from, where that is not the next hop.
	Hears
)

// compare gives an order that holds from one snapshot to the next.
func (a *Action) compare(b *Action) int {
	return cmp.Or(cmp.Compare(a.Cell, b.Cell), cmp.Compare(a.vrf, b.vrf), cmp.Compare(a.Detour, b.Detour),
		cmp.Compare(a.toVRF, b.toVRF),
		cmp.Compare(a.End, b.End), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.ingress, b.ingress),
		cmp.Compare(a.out, b.out), cmp.Compare(a.in, b.in), cmp.Compare(a.port,
			b.port), cmp.Compare(a.toPort, b.toPort))
}

func (n *Network) compareLabels(l, m Label) int {
	if order := l.compare(&m.Action); order != 0 {
		return order
	}
	for i, f := range l.session {
		if f != m.session[i] {
			x, y := n.Policies.Digest(f), n.Policies.Digest(m.session[i])
			return bytes.Compare(x[:], y[:])
		}
	}
	return cmp.Compare(l.certainty, m.certainty)
}

// AppendAction spells an action out by its content, with no number of this run or this snapshot.
func (n *Network) AppendAction(key []byte, a *Action) []byte {
	key = append(binary.AppendVarint(key, int64(a.Cell)), byte(a.End), byte(a.Kind))
	key = appendText(appendText(appendText(key, n.vrfNames[a.vrf]), a.out), a.in)
	if a.End == fib.Forwarded {
		key = appendText(key, n.vrfNames[a.toVRF])
	}
	key = binary.AppendVarint(key, int64(a.Detour)<<32|int64(a.ingress))
	for _, port := range [...]int32{a.port, a.toPort} {
		name := ""
		if port != 0 {
			i := n.Net.Interfaces[port-1]
			name = i.Router.Name + " " + i.Name
		}
		key = appendText(key, name)
	}
	return key
}

func (n *Network) appendLabel(key []byte, l *Label) []byte {
	key = append(n.AppendAction(key, &l.Action), byte(l.certainty))
	if l.session == [2]policy.Func{} {
		return append(key, 0)
	}
	export, imports := n.Policies.Digest(l.session[0]), n.Policies.Digest(l.session[1])
	return append(append(append(key, 1), export[:]...), imports[:]...)
}

func appendText(key []byte, text string) []byte {
	return append(binary.AppendUvarint(key, uint64(len(text))), text...)
}
