package release

import (
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/shush/internal/test/testenv"
)

const module = "example.com/shush/"

// promised has the packages that the manual shows. With nil, all of a package's names are promised.
var promised = map[string][]string{
	module + "diameter/shtest":  nil,
	module + "shprofile/screen": nil,
	module + "diameter/sh":      {"Dial", "Error"},
	module + "diameter":         {"ErrLinkLost", "ErrNoRoute"}, // the client returns them
}

// promisedNames describes, a line each, the promised names of the module in a folder and all that they lead to:
// the types in their signatures, with those types' fields, methods and named values.
func promisedNames(t *testing.T, dir string) []string {
	list := testenv.Go("list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}")
	list.Args = slices.AppendSeq(list.Args, maps.Keys(promised))
	list.Dir, list.Stderr = dir, os.Stderr
	out, err := list.Output()
	check(t, err)
	compiled := map[string]string{}
	for line := range strings.Lines(string(out)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		compiled[path] = file
	}
	w := walk{
		t: t, lines: map[string]string{},
		packages: importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) }),
	}
	for path, only := range promised {
		for _, o := range w.declaredIn(path) {
			if only == nil || slices.Contains(only, o.Name()) {
				w.add(o.Pkg().Name(), o)
			}
		}
	}
	return slices.Sorted(maps.Values(w.lines))
}

type walk struct {
	t        *testing.T
	packages types.Importer
	lines    map[string]string // by qualified name
}

func (w walk) declaredIn(path string) (all []types.Object) {
	p, err := w.packages.Import(path)
	check(w.t, err)
	for _, name := range p.Scope().Names() {
		all = append(all, p.Scope().Lookup(name))
	}
	return all
}

// add describes an exported name of a package or of a type, once.
func (w walk) add(owner string, o types.Object) {
	name := owner + "." + o.Name()
	if _, seen := w.lines[name]; seen || !o.Exported() {
		return
	}
	w.lines[name] = ""
	if _, isType := o.(*types.TypeName); !isType {
		w.lines[name] = name + " " + w.describe(o.Type())
		return
	}
	w.lines[name] = name + " type " + w.describe(o.Type().Underlying())
	if s, ok := o.Type().Underlying().(*types.Struct); ok {
		for field := range s.Fields() {
			w.add(name, field)
		}
	}
	for _, receiver := range []types.Type{o.Type(), types.NewPointer(o.Type())} {
		for method := range types.NewMethodSet(receiver).Methods() {
			w.add(name, method.Obj())
		}
	}
	for _, value := range slices.Concat(w.declaredIn(o.Pkg().Path()), w.declaredIn(module+"diameter/sh")) { // sh adds its results
		if types.Identical(value.Type(), o.Type()) {
			w.add(value.Pkg().Name(), value)
		}
	}
}

// describe writes a type without the names of its parameters, which no caller sees, and adds our types in it.
func (w walk) describe(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		if p := t.Obj().Pkg(); p != nil && strings.HasPrefix(p.Path(), module) {
			w.add(p.Name(), t.Obj())
		}
		for argument := range t.TypeArgs().Types() {
			w.describe(argument)
		}
	case *types.Struct:
		return "struct"
	case *types.Signature:
		if t.Variadic() {
			return "variadic func" + w.describe(t.Params()) + " " + w.describe(t.Results())
		}
		return "func" + w.describe(t.Params()) + " " + w.describe(t.Results())
	case *types.Tuple:
		var parts []string
		for v := range t.Variables() {
			parts = append(parts, w.describe(v.Type()))
		}
		return "(" + strings.Join(parts, ", ") + ")"
	case *types.Map:
		return "map[" + w.describe(t.Key()) + "]" + w.describe(t.Elem())
	case interface{ Elem() types.Type }:
		w.describe(t.Elem())
	}
	return types.TypeString(types.Unalias(t), (*types.Package).Name)
}
