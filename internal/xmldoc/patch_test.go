package xmldoc

import "testing"

func TestPatchMakesManyEditsAtOnce(t *testing.T) {
	root, err := Parse([]byte(`<!-- c --><r><a x='1' y="2"/><b>old</b> <c><d/></c><e/></r>`))
	if err != nil {
		t.Fatal(err)
	}
	a, b, c, e := root.Child("a"), root.Child("b"), root.Child("c"), root.Child("e")
	var p Patch
	if !p.IsEmpty() {
		t.Error("a new patch is not empty")
	}
	p.Append(a, "<one/>")
	p.SetAttr(a, "z", `"`)
	p.Prepend(a, "<two/>")
	p.SetAttr(a, "x", "3")
	p.RemoveAttr(a, "y")
	p.SetText(b, "<")
	p.SetText(e, "new")
	p.Append(c.Child("d"), "lost")
	p.Replace(c, "")
	p.InsertAfter(c, "<after/>")
	p.Prepend(root, "<first/>")
	p.Append(root, "<last/>")
	const want = `<!-- c --><r><first/><a x="3" z="&#34;"><one/><two/></a><b>&lt;</b> <after/><e>new</e><last/></r>`
	if got := string(p.Apply(root)); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestMovedToDeclaresOnlyWhatIsNeeded(t *testing.T) {
	for _, tt := range []struct {
		name, doc string
		scope     []Binding
		want      string
	}{
		{"same scope", `<r xmlns="u" xmlns:p="v"><a><p:b/></a></r>`, []Binding{{"", "u"}, {"p", "v"}}, `<a><p:b/></a>`},
		{"prefix bound otherwise", `<r xmlns:p="v" xmlns:q="w"><p:a/></r>`, []Binding{{"", "u"}, {"p", "x"}}, `<p:a xmlns:p="v"/>`},
		{"no namespace stays none", `<r><a/></r>`, []Binding{{"", "u"}}, `<a xmlns=""/>`},
		{"own declarations suffice", `<r xmlns="u"><a xmlns="v"/></r>`, nil, `<a xmlns="v"/>`},
		{"default used below", `<r xmlns="u" xmlns:p="v"><p:a><b/></p:a></r>`, []Binding{{"p", "v"}}, `<p:a xmlns="u"><b/></p:a>`},
	} {
		root, err := Parse([]byte(tt.doc))
		if err != nil {
			t.Fatal(err)
		}
		if got := root.Children[0].MovedTo(tt.scope); got != tt.want {
			t.Errorf("%s: got %s, want %s", tt.name, got, tt.want)
		}
	}
}
