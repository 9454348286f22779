package main

import (
	"os"
	"testing"
)

func TestManualOfCommandsIsCurrent(t *testing.T) {
	t.Parallel()
	const path = "../../docs/commands.md"
	want := newTerminal(t).run("shush manual --markdown")
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if got, err := os.ReadFile(path); string(got) != want {
		t.Errorf("%s is not what the binary prints (%v); run go test ./cmd/shush -run ManualOfCommands -update", path, err)
	}
}
