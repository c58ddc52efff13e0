package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"strings"
	"testing"
)

func compile(t *testing.T, path, source string, all importer) *types.Package {
	t.Helper()
	files := token.NewFileSet()
	syntax, err := parser.ParseFile(files, path, source, 0)
	if err != nil {
		t.Fatal(err)
	}
	all[path], err = (&types.Config{Importer: all}).Check(path, files, []*ast.File{syntax}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return all[path]
}

func TestOnlyIncompatibleChangesFail(t *testing.T) {
	const internal = `package ir; type Network struct{ Size int }`
	const public = `package vi; import "m/internal/ir"
		const Limit = 3
		type Model struct{ Name string; secret int }
		func (*Model) Network() *ir.Network { return nil }
		func Open(dir string) *Model { return nil }`
	build := func(old, new string) (*types.Package, importer) {
		all := importer{}
		compile(t, "m/internal/ir", strings.ReplaceAll(internal, old, new), all)
		return compile(t, "m/vi", strings.ReplaceAll(public, old, new), all), all
	}
	first, _ := build("", "")
	for _, c := range []struct{ old, new, want string }{
		{"Size int", "Size int; Links []int", ""},
		{"Name string", "Name, Path string", ""},
		{"secret", "hidden", ""},
		{"Name string", "Title string", "Model.Name: removed"},
		{"secret int", "secret []int", "comparable"},
		{"dir string", "dir string, force bool", "Open: changed"},
		{") Network()", ") Decode()", "Network: removed"},
		{"= 3", "= 4", "Limit: value changed"},
	} {
		today, all := build(c.old, c.new)
		err := compare("vi.txt", describe(first), today, all)
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("from %q to %q: got %v, want %q", c.old, c.new, err, c.want)
		}
	}
}
