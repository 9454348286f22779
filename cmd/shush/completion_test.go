package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/shush/internal/test/testenv"
)

// Each shell runs on a terminal, which zsh's zpty provides, and Tab is pressed at the end
// of each line. The line then becomes an argument of echo, to show what it has come to.
const pressTab = `
zmodload zsh/zpty
zpty shell "$1"
zpty -w shell "$2"
shift 2
for line; do
  zpty -w -n shell "$line"$'\t\C-a'"echo >>completed "$'\r'
done
zpty -w shell exit
while zpty -r shell >/dev/null; do done
`

func TestCompletionInEachShell(t *testing.T) {
	rows := [][2]string{
		{"shush subscrib", "shush subscriber"},
		{"shush subscriber sh", "shush subscriber show"},
		{"shush --data d bar +4930123456 --rea", "shush --data d bar +4930123456 --reason"},
		{"shush bar +4930123456 --reason debt incoming service-", "shush bar +4930123456 --reason debt incoming service-management"},
		{"shush barring on +4930123456 bic", "shush barring on +4930123456 bic-roam"},
		{"shush restore mond", "shush restore monday.backup"},
	}
	for shell, start := range map[string]string{
		"bash": `'bash --norc' 'eval "$(shush completion bash)"'`,
		"zsh":  `'zsh -f' 'bindkey -e; shush completion zsh >_shush; fpath=($PWD $fpath); autoload compinit; compinit -u -D'`,
		"fish": `'fish --no-config' 'shush completion fish | source'`,
	} {
		t.Run(shell, func(t *testing.T) {
			t.Parallel()
			testenv.Program(t, "zsh")
			testenv.Program(t, shell)
			term := newTerminal(t)
			if err := os.WriteFile(filepath.Join(term.dir, "press-tab"), []byte(pressTab), 0o600); err != nil {
				t.Fatal(err)
			}
			line, want := "touch monday.backup; TERM=dumb zsh -f press-tab "+start, ""
			for _, row := range rows {
				line, want = line+" '"+row[0]+"'", want+row[1]+"\n"
			}
			if got := term.run(line + "; cat completed"); got != want {
				t.Errorf("got\n%swant\n%s", got, want)
			}
		})
	}
}

func TestManualPage(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "mandoc")
	term := newTerminal(t)
	// The page has no date, so that a build is reproducible, and mandoc passes over a .PP after a heading.
	faults := term.run(`shush manual | mandoc -T lint -W warning | grep -v 'missing date\|skipping paragraph macro'`)
	if faults != "[exit 1]\n" {
		t.Error(faults)
	}
	page := term.run("shush manual | mandoc -T ascii -O width=300")
	for _, c := range walk(commands(), nil) {
		for _, example := range c.Examples {
			if c.Run != nil && !strings.Contains(page, example) {
				t.Errorf("the page lacks %s", example)
			}
		}
	}
}
