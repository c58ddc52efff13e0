package symmetry

import (
	"encoding/binary"
	"reflect"

	"bonsai/compress/internal/addresses"
	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policyset"
	"bonsai/compress/internal/prefixes"
	"bonsai/compress/internal/srp/topology"
	"bonsai/compress/internal/symmetry/automorphism"
	"bonsai/internal/ir"
)

// A Network is all that an exchange must leave as it was.
type Network struct {
	*topology.Topology
	Policies *policyset.Set
	Filters  *filter.Filters
	Table    *prefixes.Table
	Book     *addresses.Book
}

// A drawing is the graph of a network. Each object, such as an interface or a BGP peer, is a vertex. Its plain
// fields make its colour, and those that name something are arcs, labelled by their place among the fields.
type drawing struct {
	automorphism.Graph
	vertices
	in Network
	// unreadable is true if something could not be drawn, so that no exchange is safe.
	unreadable bool

	colours map[string]int32
	readers map[reflect.Type]reader
	objects map[pointer]int32
	pending []object
	// The object being read is at. key is its colour so far, and label that of its next arc.
	at, label int32
	key       []byte

	names
	policies numbered[policy.Func]
	tests    numbered[bdd.Node]
}

type pointer struct {
	reflect.Type
	address uintptr
}

// An object waits to be read.
type object struct {
	vertex int32
	value  reflect.Value
	// port is set for what a map holds for that interface.
	port *ir.Interface
}

// numbered gives things their vertices, and lists them in the order that they were met.
type numbered[T comparable] struct {
	list     []T
	vertexOf map[T]int32
}

func (n *numbered[T]) vertex(d *drawing, thing T) int32 {
	v, ok := n.vertexOf[thing]
	if !ok {
		if n.vertexOf == nil {
			n.vertexOf = map[T]int32{}
		}
		v = d.add(automorphism.None)
		n.vertexOf[thing], n.list = v, append(n.list, thing)
	}
	return v
}

func draw(n Network) *drawing {
	net := n.Net
	d := &drawing{in: n, colours: map[string]int32{}, readers: map[reflect.Type]reader{}, objects: map[pointer]int32{},
		names: newNames()}
	const verticesPerPort, arcsPerPort = 4, 18
	d.Colours = make([]int32, 0, verticesPerPort*len(net.Interfaces))
	d.Homes = make([]int32, 0, verticesPerPort*len(net.Interfaces))
	d.Arcs, d.addresses = make([]automorphism.Arc, 0, arcsPerPort*len(net.Interfaces)),
		make(map[ir.IP]int32, len(net.Interfaces))

	nowhere := func(int) int32 { return automorphism.None }
	d.Graph.Routers = len(net.Routers)
	d.vertices.Routers = d.addAll(len(net.Routers), func(i int) int32 { return int32(i) })
	d.vrfs = d.addAll(len(net.VRFs), func(i int) int32 { return net.VRFs[i].Router.Index })
	d.Interfaces = d.addAll(len(net.Interfaces), func(i int) int32 { return net.Interfaces[i].Router.Index })
	d.Prefixes = d.addAll(len(n.Table.Entries), nowhere)
	d.Connections, d.VTEPs = d.addAll(len(n.Connections), nowhere), d.addAll(len(n.VXLAN.VTEPs), nowhere)

	for i, r := range net.Routers {
		d.read(int32(i), r)
	}
	for i, vrf := range net.VRFs {
		d.read(d.vrfs.first+int32(i), vrf)
	}
	for i, port := range net.Interfaces {
		d.read(d.Interfaces.first+int32(i), port, n.Filters.Port(port))
	}
	for i := range n.Connections {
		d.read(d.Connections.first+int32(i), &n.Connections[i])
	}
	for i := range n.VXLAN.VTEPs {
		d.read(d.VTEPs.first+int32(i), &n.VXLAN.VTEPs[i])
	}
	d.read(d.add(automorphism.None), net)
	d.readPending()
	drawNames(d)
	return d
}

func (d *drawing) add(home int32) int32 {
	d.Colours, d.Homes = append(d.Colours, 0), append(d.Homes, home)
	return int32(len(d.Colours) - 1)
}

func (d *drawing) addAll(count int, home func(int) int32) Items {
	first := int32(len(d.Colours))
	for i := range count {
		d.add(home(i))
	}
	return Items{first, first + int32(count)}
}

// read colours a vertex by the structs that the pointers lead to, and draws its arcs.
func (d *drawing) read(v int32, pointers ...any) {
	d.begin(v)
	for _, p := range pointers {
		if value := reflect.ValueOf(p); d.flag(!value.IsNil()) {
			d.readerOf(value.Type().Elem())(value.Elem())
		}
	}
	d.Colours[v] = d.colour()
}

func (d *drawing) readPending() {
	for next := 0; next < len(d.pending); next++ {
		o := d.pending[next]
		d.begin(o.vertex)
		if d.flag(o.port != nil) {
			d.arc(d.Interfaces.first + o.port.Index)
		}
		d.readerOf(o.value.Type())(o.value)
		d.Colours[o.vertex] = d.colour()
	}
}

// later returns a new vertex, for a value that is read once the present object has been.
func (d *drawing) later(value reflect.Value, port *ir.Interface) int32 {
	v := d.add(d.Homes[d.at])
	d.pending = append(d.pending, object{v, value, port})
	return v
}

func (d *drawing) begin(v int32) { d.at, d.label, d.key = v, 0, d.key[:0] }

func (d *drawing) number(n uint64) { d.key = binary.AppendUvarint(d.key, n) }

func (d *drawing) text(s string) {
	d.number(uint64(len(s)))
	d.key = append(d.key, s...)
}

func (d *drawing) flag(b bool) bool {
	if b {
		d.key = append(d.key, 1)
	} else {
		d.key = append(d.key, 0)
	}
	return b
}

// arc draws the present object's next arc.
func (d *drawing) arc(to int32) {
	d.join(d.at, to, d.label)
	d.label++
}

func (d *drawing) join(from, to, label int32) {
	d.Arcs = append(d.Arcs, automorphism.Arc{From: from, To: to, Label: label})
	d.unreadable = d.unreadable || label > automorphism.MaxLabel
}

// colour numbers the key.
func (d *drawing) colour() int32 {
	colour, ok := d.colours[string(d.key)]
	if !ok {
		colour = int32(len(d.colours) + 1)
		d.colours[string(d.key)] = colour
	}
	return colour
}

// tint sets a vertex apart from those that are not tinted for the same reason, in the same way.
func (d *drawing) tint(v int32, reason string, how ...uint64) {
	const noObject = 2 // the key of an object begins with a flag
	d.key = append(d.key[:0], noObject)
	d.number(uint64(d.Colours[v]))
	d.text(reason)
	for _, n := range how {
		d.number(n)
	}
	d.Colours[v] = d.colour()
}

// fix keeps every exchange from moving a vertex.
func (d *drawing) fix(v int32) { d.tint(v, "fixed", uint64(v)) }
