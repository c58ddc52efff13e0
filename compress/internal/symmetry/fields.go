package symmetry

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/policy/operand"
	"bonsai/compress/internal/policyset"
	"bonsai/internal/ir"
)

// A role says how a field is drawn.
type role uint8

const (
	// A literal must stay the same, and lists must keep their order. Whatever it could be the name of is fixed.
	// So a field that is not listed below costs exchanges, and never lets a wrong one through.
	literal role = iota
	// A quantity is a number that names nothing.
	quantity
	// An ignored field has no bearing on routing, or says what another one does.
	ignored
	// A counted list matters only by being empty or not.
	counted
	unordered
	// An inlined struct is part of the object that points to it.
	inlined
	// A portAddress is an address, and the subnet that it lies in.
	portAddress
	asRanges
	// A listing is a policy that also originates the prefixes that it names.
	listing
	// The others are names, which matter only by being equal to others of their kind.
	asNumber
	clusterID
	areaID
	isisArea
	systemID
	distinguisher
	gatewayGroup
)

var roles = map[string]role{
	"Network.Routers": ignored, "Network.ByName": ignored, "Network.VRFs": ignored, "Network.Interfaces": ignored,
	"Network.Links": ignored, "Network.Overlays": ignored,

	"Router.Index": ignored, "Router.Name": ignored, "Router.Files": counted, "Router.Interfaces": ignored,
	"VRF.Index": ignored, "VRF.Interfaces": ignored, "VRF.Statics": unordered, "VRF.Kernel": unordered,
	"VRF.RIP": unordered, "VRF.Leaks": inlined,

	"Interface.Index": ignored, "Interface.Name": ignored, "Interface.Router": ignored, "Interface.Rules": inlined,
	"Interface.OSPF": inlined, "Interface.VNI": inlined, "Interface.Neighbours": unordered,
	"Interface.Overlays": unordered, "Overlay.Index": ignored, "Address.Prefix": portAddress,
	"Gateway.Group": gatewayGroup,
	// What ACLs do is read from their compiled form.
	"PacketRules.In": ignored, "PacketRules.PostNATIn": ignored, "PacketRules.PreNATOut": ignored,
	"PacketRules.Out": ignored, "PacketRules.OriginalOut": ignored,

	"BGPProcess.Peers": unordered, "BGPProcess.Aggregates": unordered, "BGPProcess.Members": asRanges,
	"BGPProcess.Unconditional": listing,

	"BGPPeer.Process": ignored, "BGPPeer.LocalAS": asNumber, "BGPPeer.RemoteASes": asRanges,
	"BGPPeer.Confederation": asNumber, "BGPPeer.ClusterID": clusterID, "BGPPeer.EVPN": inlined,
	"Leaks.Distinguisher": distinguisher, "EVPNExport.Distinguisher": distinguisher,

	"OSPFProcess.Areas": unordered, "OSPFArea.ID": areaID, "OSPFArea.Interfaces": unordered,
	"OSPFArea.Summaries": unordered, "OSPFInterface.Adjacencies": unordered, "OSPFInterface.NBMANeighbours": unordered,
	"ISISProcess.Area": isisArea, "ISISProcess.SystemID": systemID,

	"Connection.Ends": unordered, "Connection.Leaf": ignored, "Connection.Handshakes": unordered,
	"Connection.Ports": unordered,
}

// quantities are the endings of the names of such fields.
var quantities = []string{"Admin", "Cost", "Metric", "Weight", "LocalPref", "MED"}

func roleOf(t reflect.Type, field string) role {
	if slices.ContainsFunc(quantities, func(ending string) bool { return strings.HasSuffix(field, ending) }) {
		return quantity
	}
	return roles[t.Name()+"."+field]
}

// A reader adds a value to the object being read.
type reader func(reflect.Value)

// readerOf returns the reader of a whole object.
func (d *drawing) readerOf(t reflect.Type) reader {
	if d.readers[t] == nil {
		id := uint64(len(d.readers))
		read := d.newReader(t, literal)
		d.readers[t] = func(v reflect.Value) {
			d.number(id)
			read(v)
		}
	}
	return d.readers[t]
}

func (d *drawing) newReader(t reflect.Type, as role) reader {
	if read := d.nameReader(t, as); read != nil {
		return read
	}
	switch kind, zero := t.Kind(), reflect.Zero(t); {
	case as == counted:
		return func(v reflect.Value) { d.flag(v.Len() > 0) }
	case kind == reflect.Bool:
		return func(v reflect.Value) { d.flag(v.Bool()) }
	case zero.CanInt():
		return func(v reflect.Value) { d.number(uint64(v.Int())) }
	case kind == reflect.Uint32 && as != quantity:
		return func(v reflect.Value) {
			d.number(v.Uint())
			d.literalNumbers[v.Uint()] = true
		}
	case zero.CanUint():
		return func(v reflect.Value) { d.number(v.Uint()) }
	case kind == reflect.String:
		return func(v reflect.Value) {
			d.text(v.String())
			d.literalTexts[v.String()] = true
		}
	case kind == reflect.Struct:
		return d.structReader(t)
	case kind == reflect.Slice || kind == reflect.Array:
		return d.listReader(t.Elem(), as)
	case kind == reflect.Pointer:
		return d.pointerReader(t, as)
	case kind == reflect.Map:
		return d.mapReader(t, as)
	}
	return d.refuse
}

func (d *drawing) refuse(v reflect.Value) { d.unreadable = d.unreadable || !v.IsZero() }

// nameReader returns nil for a value that is no name, and no function of names.
func (d *drawing) nameReader(t reflect.Type, as role) reader {
	switch {
	case t == reflect.TypeFor[ir.IP]():
		return func(v reflect.Value) { d.readAddress(ir.IP(v.Uint())) }
	case t == reflect.TypeFor[ir.Prefix]():
		return func(v reflect.Value) {
			p := ir.Prefix{IP: ir.IP(v.Field(0).Uint()), Len: uint8(v.Field(1).Uint())}
			if d.flag(as == portAddress || p != p.Masked()) {
				d.readAddress(p.IP)
			}
			d.readPrefix(p.Masked())
		}
	case t == reflect.TypeFor[ir.Named]():
		body, _ := t.FieldByName("Body")
		return func(v reflect.Value) { d.readPolicy((*ir.Expr)(v.Field(body.Index[0]).UnsafePointer()), as) }
	case t == reflect.TypeFor[*ir.Expr]():
		return func(v reflect.Value) { d.readExpr((*ir.Expr)(v.UnsafePointer())) }
	case t == reflect.TypeFor[bdd.Node]():
		return func(v reflect.Value) { d.arc(d.tests.vertex(d, bdd.Node(v.Int()))) }
	case t == reflect.TypeFor[ir.Range]() && as == asRanges:
		return func(v reflect.Value) { d.readASes(ir.Range{Low: v.Field(0).Uint(), High: v.Field(1).Uint()}) }
	case as >= asNumber && t.Kind() == reflect.String:
		return func(v reflect.Value) { d.readName(name{kind: as, text: v.String()}) }
	case as >= asNumber:
		return func(v reflect.Value) { d.readName(name{kind: as, number: v.Uint()}) }
	}
	return nil
}

func (d *drawing) readPolicy(body *ir.Expr, as role) {
	if !d.flag(body != nil) {
		return
	}
	if as == listing {
		label := d.label
		for _, p := range operand.ListedPrefixes(body) {
			d.readPrefix(p)
			d.label = label
		}
		d.label++
	}
	functions, known := d.functionsOf[body]
	if !known {
		functions = policyset.Compiled(d.in.Policies, body)
		d.functionsOf[body] = functions
	}
	d.number(uint64(len(functions)))
	for _, f := range functions {
		d.flag(f.ReadsOutput)
		d.flag(f.NotBGP)
		d.arc(d.policies.vertex(d, f.Func))
	}
	if functions == nil {
		d.readExpr(body)
	}
}

func (d *drawing) structReader(t reflect.Type) reader {
	var indexes []int
	var readers []reader
	for i := range t.NumField() {
		if as := roleOf(t, t.Field(i).Name); as != ignored {
			indexes, readers = append(indexes, i), append(readers, d.newReader(t.Field(i).Type, as))
		}
	}
	return func(v reflect.Value) {
		for n, read := range readers {
			read(v.Field(indexes[n]))
		}
	}
}

func (d *drawing) listReader(item reflect.Type, as role) reader {
	read := d.newReader(item, as)
	return func(v reflect.Value) {
		n, label := v.Len(), d.label
		d.number(uint64(n))
		for i := range n {
			switch {
			case as != unordered || n == 1:
				read(v.Index(i))
			case item.Kind() == reflect.Pointer:
				d.label = label
				read(v.Index(i))
			default:
				d.label = label
				d.arc(d.later(v.Index(i), nil))
			}
		}
	}
}

func (d *drawing) pointerReader(t reflect.Type, as role) reader {
	vertex := func(v reflect.Value) int32 {
		key := pointer{t, v.Pointer()}
		known, ok := d.objects[key]
		if !ok {
			known = d.later(v.Elem(), nil)
			d.objects[key] = known
		}
		return known
	}
	switch t {
	case reflect.TypeFor[*ir.Router]():
		vertex = func(v reflect.Value) int32 { return (*ir.Router)(v.UnsafePointer()).Index }
	case reflect.TypeFor[*ir.VRF]():
		vertex = func(v reflect.Value) int32 { return d.vrfs.first + (*ir.VRF)(v.UnsafePointer()).Index }
	case reflect.TypeFor[*ir.Interface]():
		vertex = func(v reflect.Value) int32 { return d.Interfaces.first + (*ir.Interface)(v.UnsafePointer()).Index }
	}
	read := func(v reflect.Value) { d.arc(vertex(v)) }
	if as == inlined {
		inner := d.newReader(t.Elem(), literal)
		read = func(v reflect.Value) { inner(v.Elem()) }
	}
	return func(v reflect.Value) {
		if d.flag(!v.IsNil()) {
			read(v)
		}
	}
}

// mapReader reads the maps whose keys are interfaces or protocols.
func (d *drawing) mapReader(t reflect.Type, as role) reader {
	switch t.Key() {
	case reflect.TypeFor[*ir.Interface]():
		port := func(key reflect.Value) *ir.Interface { return (*ir.Interface)(key.UnsafePointer()) }
		return func(v reflect.Value) {
			keys := v.MapKeys()
			slices.SortFunc(keys, func(a, b reflect.Value) int { return cmp.Compare(port(a).Index, port(b).Index) })
			for _, key := range keys {
				d.join(d.at, d.later(v.MapIndex(key), port(key)), d.label)
			}
			d.label++
		}
	case reflect.TypeFor[ir.Protocol]():
		read := d.newReader(t.Elem(), as)
		return func(v reflect.Value) {
			for p := range ir.ProtocolNames {
				if value := v.MapIndex(reflect.ValueOf(ir.Protocol(p))); d.flag(value.IsValid()) {
					read(value)
				}
			}
		}
	}
	return d.refuse
}
