package vi

import (
	"encoding/binary"
	"fmt"
	"strings"
	"sync"

	"github.com/tidwall/gjson"

	"bonsai/internal/ir"
)

// maxCallDepth bounds a chain of policies, lists and ACLs that name each other.
const maxCallDepth = 128

// An exprPool shares equal trees between all routers of a network.
type exprPool struct {
	mu    sync.Mutex
	byKey map[string]*ir.Expr
	ids   map[*ir.Expr]uint32
	key   []byte
}

func newExprPool() *exprPool {
	return &exprPool{byKey: map[string]*ir.Expr{}, ids: map[*ir.Expr]uint32{}}
}

func (p *exprPool) share(e ir.Expr) *ir.Expr {
	p.mu.Lock()
	defer p.mu.Unlock()
	key := appendText(appendText(p.key[:0], e.Class), e.Text)
	for _, item := range e.Items {
		key = binary.LittleEndian.AppendUint32(key, p.ids[item])
	}
	for _, f := range e.Fields {
		key = binary.LittleEndian.AppendUint32(appendText(key, f.Name), p.ids[f.Value])
	}
	p.key = key
	shared, ok := p.byKey[string(key)]
	if !ok {
		// Copies, so that the pool keeps no router's text in memory.
		e.Class, e.Text = strings.Clone(e.Class), strings.Clone(e.Text)
		for i, f := range e.Fields {
			e.Fields[i].Name = strings.Clone(f.Name)
		}
		shared = new(e)
		p.byKey[string(key)], p.ids[shared] = shared, uint32(len(p.ids)+1)
	}
	return shared
}

func appendText(key []byte, text string) []byte {
	return append(binary.AppendUvarint(key, uint64(len(text))), text...)
}

// structures decodes one router's named structures, each when it is first used.
type structures struct {
	pool   *exprPool
	tables map[string]map[string]gjson.Result
	// decoded is keyed by JSON text: Batfish generates the same policy once for each peer.
	decoded map[string]*ir.Expr
	depth   int
}

// named returns the zero value for a name that the table lacks.
func (s *structures) named(table, name string) ir.Named {
	entry, ok := s.tables[table][name]
	if !ok {
		return ir.Named{}
	}
	if table == policies {
		entry = s.statements(entry)
	}
	body, ok := s.decoded[entry.Raw]
	if !ok {
		tooDeep := s.pool.share(ir.Expr{Class: ir.TooDeep, Text: "calls nested too deep, or in a circle"})
		if s.depth >= maxCallDepth {
			return ir.Named{Name: name, Key: name, Body: tooDeep}
		}
		s.decoded[entry.Raw] = tooDeep // what a circular reference finds
		s.depth++
		body = s.expr(entry, tableClasses[table])
		s.depth--
		s.decoded[entry.Raw] = body
	}
	return ir.Named{Name: name, Key: name, Body: body}
}

// statements returns a policy's body. A policy with an unknown field comes back whole, and so
// decodes as opaque.
func (s *structures) statements(policy gjson.Result) gjson.Result {
	body := gjson.Result{Type: gjson.JSON, Raw: "[]"}
	for key, value := range fields(policy) {
		if key == "statements" {
			body = value
		} else if !annotations[key] {
			return policy
		}
	}
	return body
}

func (s *structures) expr(v gjson.Result, class string) *ir.Expr {
	switch {
	case v.IsArray():
		list := ir.Expr{Class: ir.List}
		for item := range items(v) {
			list.Items = append(list.Items, s.expr(item, class))
		}
		return s.pool.share(list)
	case v.IsObject():
		return s.pool.share(s.object(v, class))
	}
	return s.pool.share(ir.Expr{Class: ir.Scalar, Text: v.String()})
}

func (s *structures) object(v gjson.Result, class string) ir.Expr {
	if named := v.Get("class").Str; named != "" {
		class = named[strings.LastIndexByte(named, '.')+1:]
	}
	e := ir.Expr{Class: class}
	ref, isReference := references[class]
	schema, known := exprSchema[class]
	if !known && !isReference {
		return ir.Expr{Class: ir.Opaque, Text: "class " + class}
	}
	if contentless[class] {
		return e
	}
	for key, value := range fields(v) {
		implied, inSchema := schema[key]
		switch {
		case isReference && key == ref.field:
			if target := s.named(ref.table, value.Str).Body; target != nil {
				e.Fields = append(e.Fields, ir.Field{Name: "target", Value: target})
			}
		case inSchema:
			e.Fields = append(e.Fields, ir.Field{Name: key, Value: s.expr(value, implied)})
		case !annotations[key]:
			return ir.Expr{Class: ir.Opaque, Text: fmt.Sprintf("field %s of %s", key, class)}
		}
	}
	return e
}
