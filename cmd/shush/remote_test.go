package main

import (
	"fmt"
	"strings"
	"testing"

	"example.com/shush/internal/test/testenv"
)

func TestCommandsOverHTTPS(t *testing.T) {
	t.Parallel()
	authority, term := testenv.NewAuthority(t), newTerminal(t)
	issued := authority.Issue("hss", "localhost")
	term.run(fmt.Sprintf("shush serve --http 127.0.0.1:8443 --http-cert %s --http-key %s &", issued.File, issued.KeyFile))
	term.run("shush token create desk --role read > token")
	status := "shush status --token-file token --server https://" +
		strings.Replace(term.address("127.0.0.1:8443"), "127.0.0.1", "localhost", 1)
	for line, want := range map[string]string{
		status + " --server-ca " + authority.File:          "https://127.0.0.1:8443",
		"SHUSH_SERVER_CA=" + authority.File + " " + status: "https://127.0.0.1:8443",
		status: "give its authority with --server-ca",
	} {
		if got := term.run(line); !strings.Contains(got, want) {
			t.Errorf("$ %s\n%s", line, got)
		}
	}
}
