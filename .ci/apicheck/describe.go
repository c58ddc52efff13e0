package main

import (
	"fmt"
	"go/types"
	"maps"
	"slices"
	"strings"
)

// describe writes a package's API as Go declarations without bodies, which a reviewer can read and
// which, unlike export data, outlive the compiler's version.
func describe(p *types.Package) []byte {
	d := &description{of: p, imports: map[string]bool{}}
	for _, name := range p.Scope().Names() {
		if object := p.Scope().Lookup(name); object.Exported() {
			d.object(object)
		}
	}
	text := fmt.Appendf(nil, "package %s\n\n", p.Name())
	for _, path := range slices.Sorted(maps.Keys(d.imports)) {
		text = fmt.Appendf(text, "import %q\n", path)
	}
	return append(text, d.body...)
}

type description struct {
	of      *types.Package
	imports map[string]bool
	body    []byte
}

func (d *description) line(format string, args ...any) {
	d.body = fmt.Appendf(d.body, format+"\n", args...)
}

func (d *description) text(t types.Type) string {
	return types.TypeString(t, func(p *types.Package) string {
		if p == d.of {
			return ""
		}
		d.imports[p.Path()] = true
		return p.Name()
	})
}

func (d *description) signature(f *types.Func) string {
	return f.Name() + strings.TrimPrefix(d.text(f.Signature()), "func")
}

func (d *description) object(object types.Object) {
	d.line("")
	switch o := object.(type) {
	case *types.Const:
		kind := " " + d.text(o.Type())
		if strings.HasPrefix(kind, " untyped") {
			kind = ""
		}
		d.line("const %s%s = %s", o.Name(), kind, o.Val().ExactString())
	case *types.Var:
		d.line("var %s %s", o.Name(), d.text(o.Type()))
	case *types.Func:
		d.line("func %s", d.signature(o))
	case *types.TypeName:
		d.typeName(o)
	}
}

func (d *description) typeName(o *types.TypeName) {
	named, isDefined := o.Type().(*types.Named)
	if !isDefined {
		d.line("type %s = %s", o.Name(), d.text(types.Unalias(o.Type())))
		return
	}
	if s, ok := named.Underlying().(*types.Struct); ok {
		d.line("type %s struct {", o.Name())
		d.fields(s)
		d.line("}")
	} else {
		d.line("type %s %s", o.Name(), d.text(named.Underlying()))
	}
	for _, method := range slices.SortedFunc(named.Methods(), byName) {
		if method.Exported() {
			d.line("func (%s) %s", d.text(method.Signature().Recv().Type()), d.signature(method))
		}
	}
}

func byName(a, b *types.Func) int { return strings.Compare(a.Name(), b.Name()) }

// fields tells of the unexported ones only whether they keep == from compiling. An embedded one is
// written all the same, as it may bring exported names: the check then fails until that is undone.
func (d *description) fields(s *types.Struct) {
	comparable := true
	for field := range s.Fields() {
		switch {
		case field.Embedded():
			d.line("\t%s", d.text(field.Type()))
		case field.Exported():
			d.line("\t%s %s", field.Name(), d.text(field.Type()))
		default:
			comparable = comparable && types.Comparable(field.Type())
		}
	}
	if !comparable {
		d.line("\t_ [0]func()")
	}
}
