// Apicheck fails if bonsai's exported Go API has changed in a way that breaks a program written for
// the released one, which released/ describes. It is a module of its own, so that bonsai's users do
// not inherit its dependencies.
//
//	go -C .ci/apicheck run .          checks
//	go -C .ci/apicheck run . -write   describes today's API, at a release
//
// A type from another package counts by its name alone. So the internal types that some methods
// return may change, while each exported package answers for its own.
package main

import (
	"errors"
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"log"
	"os"
	"path/filepath"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

var exported = []string{"./batfish", "./vi", "./compress", "./emit", "./query", "./fixtures"}

func main() {
	root := flag.String("root", "../..", "the `folder` of the module bonsai")
	write := flag.Bool("write", false, "rewrite the description")
	flag.Parse()
	log.SetFlags(0)
	if err := run(*root, *write); err != nil {
		log.Fatal(err)
	}
}

func run(root string, write bool) error {
	mode := packages.NeedName | packages.NeedTypes | packages.NeedImports | packages.NeedDeps
	loaded, err := packages.Load(&packages.Config{Mode: mode, Dir: root}, exported...)
	if err != nil {
		return err
	}
	if packages.PrintErrors(loaded) > 0 {
		return errors.New("the packages do not build")
	}
	all := importer{}
	for p := range packages.Postorder(loaded) {
		all[p.PkgPath] = p.Types
	}
	var failures []error
	for _, p := range loaded {
		file := filepath.Join("released", p.Name+".txt")
		if write {
			failures = append(failures, os.WriteFile(file, describe(p.Types), 0o666))
			continue
		}
		released, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		failures = append(failures, compare(file, released, p.Types, all))
	}
	return errors.Join(failures...)
}

type importer map[string]*types.Package

func (all importer) Import(path string) (*types.Package, error) {
	if all[path] == nil {
		return nil, errors.New("no exported package uses it any more")
	}
	return all[path], nil
}

// compare returns an error for each incompatible change from the description to today's package.
func compare(file string, released []byte, today *types.Package, all importer) error {
	files := token.NewFileSet()
	syntax, err := parser.ParseFile(files, file, released, 0)
	if err != nil {
		return err
	}
	config := types.Config{Importer: all, IgnoreFuncBodies: true}
	then, err := config.Check(today.Path(), files, []*ast.File{syntax}, nil)
	if err != nil {
		return err
	}
	var failures []error
	for _, change := range apidiff.Changes(then, today).Changes {
		if !change.Compatible {
			failures = append(failures, fmt.Errorf("%s: %s", today.Path(), change.Message))
		}
	}
	return errors.Join(failures...)
}
