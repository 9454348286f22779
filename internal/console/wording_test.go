package console

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestOwnWords(t *testing.T) {
	noon := when(time.Date(2030, 1, 31, 12, 0, 0, 0, time.UTC))
	for message, want := range map[string]string{
		"+49 is not a subscriber; add it with `shush subscriber add +49`": "+49 is not a subscriber; check the number, or add it under Subscribers",
		"the limit is 9 (--max-item); shorten it":                         "the limit is 9; shorten it",
		"it clashes (reason debt); add --force":                           "it clashes (reason debt)",
		`"a; add --widen" is no reason; write "x --y" so`:                 `"a; add --widen" is no reason; write "x --y" so`,
		"the end 2030-01-31T13:00:00+01:00 has passed":                    "the end " + noon + " has passed",
		`until 2030-01-31T12:00:00Z with the note "2030-01-31T12:00:00Z"`: "until " + noon + ` with the note "2030-01-31T12:00:00Z"`,
	} {
		if got := ownWords(message); got != want {
			t.Errorf("%s\n got %s\nwant %s", message, got, want)
		}
	}
}

// Every refusal that a form can get is a text in these packages, so none can be overlooked, nor added later.
func TestNoRefusalNamesACommandOrAFlag(t *testing.T) {
	advice, found := regexp.MustCompile(`\bshush [a-z]|\B--[a-z]`), 0
	check := func(n ast.Node) bool {
		if literal, ok := n.(*ast.BasicLit); ok && literal.Kind == token.STRING {
			message, _ := strconv.Unquote(literal.Value)
			if !advice.MatchString(message) || !strings.Contains(message, " ") {
				return true
			}
			if found++; advice.MatchString(ownWords(message)) {
				t.Errorf("a page would show the advice in %q; put it after a semicolon, or in parentheses", message)
			}
		}
		return true
	}
	// No form reaches these: they serve REST, its client, bulk jobs and the reset of a lab.
	unreached := []string{
		"../api/remote.go", "../shserver/lab.go",
	}
	for _, folder := range []string{"../api", "../change", "../provision", "../history", "../shserver", "../token", "../lab", "../../odb", "../../shprofile"} {
		err := filepath.WalkDir(folder, func(path string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") || slices.Contains(unreached, path) {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
			if err == nil {
				ast.Inspect(file, check)
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if found == 0 {
		t.Error("no advice was found, so the refusals must have moved")
	}
}
