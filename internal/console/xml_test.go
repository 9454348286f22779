package console

import (
	"strings"
	"testing"
)

var layouts = map[string]string{
	`<?xml version="1.0"?><a xmlns:x="u"><x:b c='>'>1 &lt; 2</x:b> <d/><!--e--><f></f></a>`: `<?xml version="1.0"?>
<a xmlns:x="u">
  <x:b c='>'>1 &lt; 2</x:b>
  <d/>
  <!--e-->
  <f></f>
</a>`,
	"<a>\n\t\t<b><![CDATA[<c>]]></b>\n</a>\n": "<a>\n  <b><![CDATA[<c>]]></b>\n</a>",
	"<a><b>cut <":        "<a><b>cut <",
	" as.ims.example;1 ": " as.ims.example;1 ",
}

func TestLayOut(t *testing.T) {
	for text, want := range layouts {
		if got := layOut(text); got != want {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
	}
}

func FuzzLayOut(f *testing.F) {
	for text := range layouts {
		f.Add(text)
	}
	ink := func(text string) string { return strings.Join(strings.Fields(text), "") }
	f.Fuzz(func(t *testing.T, text string) {
		if got := layOut(text); ink(got) != ink(text) {
			t.Errorf("more than space differs: %q", got)
		}
	})
}
