package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strings"
	"testing"

	"example.com/shush/internal/cli"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/shprofile"
)

func TestATraceThatIsBehindFinishesBeforeItEnds(t *testing.T) {
	t.Parallel()
	const pulls = 300 // more than the socket holds
	for _, by := range []string{"an interrupt", "the server's stop"} {
		t.Run(by, func(t *testing.T) {
			t.Parallel()
			s := nodetest.Lab(t, "+15550001")
			as := s.AS("as.ims.example")
			ctx, interrupt := context.WithCancel(t.Context())
			defer interrupt()
			output, writer := io.Pipe() // which holds the trace up until it is read
			defer output.Close()
			go func() {
				defer writer.Close()
				args := []string{"trace", "+15550001", "--brief", "--data", string(s.Config.Data)}
				commands().Main(ctx, cli.Streams{Stdout: writer, Stderr: writer}, args)
			}()
			lines := bufio.NewReader(output)
			if first, err := lines.ReadString('\n'); !strings.Contains(first, "tracing") {
				t.Fatalf("the trace began with %q, %v", first, err)
			}
			for range pulls {
				as.Read("tel:+15550001", shprofile.ODBInformation)
			}
			ended := make(chan struct{})
			go func() {
				defer close(ended)
				if by == "an interrupt" {
					interrupt()
				} else {
					s.Stop()
				}
			}()
			rest, _ := io.ReadAll(lines)
			<-ended
			want := fmt.Sprintf("shush: %d messages traced, 0 dropped\n", 2*pulls)
			if !strings.HasSuffix(string(rest), want) || strings.Contains(string(rest), "did not catch up") {
				t.Errorf("want %q, but it ended with\n%s", want, rest[max(0, len(rest)-200):])
			}
		})
	}
}
