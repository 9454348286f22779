package console

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/refusal"
)

var advice = regexp.MustCompile("`shush |\\B--[a-z]")

func TestEveryStepIsWordedForAPage(t *testing.T) {
	for _, step := range refusal.Steps {
		if words := wordsFor(refusal.Remedy{Step: step}); words == "" || advice.MatchString(words) {
			t.Errorf("%s is worded %q", step, words)
		}
	}
}

func TestLocalTimes(t *testing.T) {
	noon := when(time.Date(2030, 1, 31, 12, 0, 0, 0, time.UTC))
	for message, want := range map[string]string{
		"the end 2030-01-31T13:00:00+01:00 has passed":                    "the end " + noon + " has passed",
		`until 2030-01-31T12:00:00Z with the note "2030-01-31T12:00:00Z"`: "until " + noon + ` with the note "2030-01-31T12:00:00Z"`,
	} {
		if got := localTimes(message); got != want {
			t.Errorf("%s\n got %s\nwant %s", message, got, want)
		}
	}
}

// Whatever REST or a page can say is a text in these packages, so none can be overlooked, nor added later.
func TestNoMessageNamesACommandOrAFlag(t *testing.T) {
	// These speak only to a Diameter peer, to the log or to the command line.
	unreached := []string{
		"../rest/client.go", "../lab/inject.go", "../shserver/permission.go", "../shserver/update.go",
		"../shserver/user.go", "../../shprofile/write.go",
	}
	files := token.NewFileSet()
	check := func(n ast.Node) bool {
		if literal, ok := n.(*ast.BasicLit); ok && strings.Contains(literal.Value, " ") && advice.MatchString(literal.Value) {
			t.Errorf("%s: %s names a command or a flag; give the error a refusal.Remedy", files.Position(n.Pos()), literal.Value)
		}
		return true
	}
	for _, folder := range []string{
		".", "../api", "../rest", "../bulk", "../change", "../provision", "../history", "../jobs", "../shserver", "../token", "../lab",
		"../../odb", "../../shprofile",
	} {
		err := filepath.WalkDir(folder, func(path string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") || slices.Contains(unreached, path) {
				return err
			}
			file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
			if err == nil {
				ast.Inspect(file, check)
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
}
