package bulk_test

import (
	"context"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
)

const (
	anna = "+4930123456"
	ben  = "+4930123457"
	cleo = "+4930123458"
)

var debt = provision.BarRequest{Categories: odb.SetOf(odb.Outgoing), Reason: "debt"}

// site is a server, and what its last job has told.
type site struct {
	*nodetest.Server
	t       testing.TB
	ctx     context.Context
	options bulk.Options
	told    []string
}

func newSite(t testing.TB, numbers ...string) *site { return siteOf(t, nodetest.Lab(t, numbers...)) }

func siteOf(t testing.TB, server *nodetest.Server) *site {
	s := &site{Server: server, t: t, ctx: t.Context()}
	s.options = bulk.Options{HSS: s.HSS, Order: nodetest.Now, TempDir: t.TempDir(), Tell: func(e bulk.Event) {
		switch {
		case e.BadRow != nil:
			s.told = append(s.told, e.BadRow.String()+remedy(e.BadRow.Remedy))
		case e.Notice != "":
			s.told = append(s.told, e.Notice+remedy(e.Remedy))
		case e.Change != nil:
			s.told = append(s.told, fmt.Sprint(*e.Change))
		}
	}}
	return s
}

// remedy is how the tests spell one, after its cause.
func remedy(r refusal.Remedy) string {
	if r.Step == "" {
		return ""
	}
	return strings.TrimRight(fmt.Sprintf(" => %s %s %s", r.Step, r.Subject, r.Value), " ")
}

func file(content string) bulk.File {
	return bulk.File{Reader: strings.NewReader(content), Zone: time.FixedZone("", 3600)}
}

func (s *site) tryImport(in bulk.Importing) (bulk.Report, error) {
	s.told = nil
	return bulk.Import(s.ctx, s.options, in)
}

func (s *site) load(content string) bulk.Report {
	s.t.Helper()
	return s.must(s.tryImport(bulk.Importing{File: file(content)}))
}

func (s *site) tryBar(in bulk.Barring) (bulk.Report, error) {
	s.told = nil
	if in.Categories == 0 {
		in.BarRequest = debt
	}
	return bulk.Bar(s.ctx, s.options, in)
}

func (s *site) must(r bulk.Report, err error) bulk.Report {
	s.t.Helper()
	if err != nil {
		s.t.Fatalf("%v\n%s", err, strings.Join(s.told, "\n"))
	}
	return r
}

// did takes the answer of a single change.
func (s *site) did(out change.Edited, err error) change.Revision {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
	return out.Revision
}

func (s *site) export(format bulk.Format) string {
	s.t.Helper()
	content, size, err := bulk.Export(s.ctx, s.HSS, format, s.options.TempDir)
	if err != nil {
		s.t.Fatal(err)
	}
	defer content.Close()
	text, err := io.ReadAll(content)
	if err != nil || int64(len(text)) != size {
		s.t.Fatalf("read %d of %d bytes: %v", len(text), size, err)
	}
	return string(text)
}

// state gives the filled cells of a CSV export, a row for each line.
func (s *site) state() string {
	s.t.Helper()
	var rows []string
	for line := range strings.Lines(s.export(bulk.TSV)) {
		rows = append(rows, strings.Join(strings.Fields(strings.ReplaceAll(line, "'", "")), " "))
	}
	return strings.Join(rows[1:], "\n")
}

func (s *site) wantState(rows ...string) {
	s.t.Helper()
	if got, want := s.state(), strings.Join(rows, "\n"); got != want {
		s.t.Errorf("the store has\n%s\nwant\n%s", got, want)
	}
}

// wantTold takes the beginning of each line.
func (s *site) wantTold(lines ...string) {
	s.t.Helper()
	ok := len(lines) == len(s.told)
	for i := 0; ok && i < len(lines); i++ {
		ok = strings.HasPrefix(s.told[i], lines[i])
	}
	if !ok {
		s.t.Errorf("the job told\n%s\nwant\n%s", strings.Join(s.told, "\n"), strings.Join(lines, "\n"))
	}
}

func (s *site) lastChange() change.Revision {
	s.t.Helper()
	var filter history.Filter
	filter.NewestFirst = true
	page, err := s.HSS.History.Page(s.ctx, filter, 1)
	if err != nil {
		s.t.Fatal(err)
	}
	if len(page.Items) == 0 {
		return 0
	}
	return page.Items[0].Revision
}

// refused also checks that the job has written nothing.
func (s *site) refused(want string, job func() (bulk.Report, error)) {
	s.t.Helper()
	before := s.lastChange()
	if _, err := job(); refusal.CauseOf(err) == 0 || !strings.Contains(err.Error()+remedy(refusal.RemedyOf(err)), want) {
		s.t.Errorf("got %v, want a refusal with %q", err, want)
	}
	if after := s.lastChange(); after != before {
		s.t.Errorf("the history went from %d to %d", before, after)
	}
}

func number(i int) string { return fmt.Sprintf("+4930%07d", i) }

// column lists the numbers from 0 up to n.
func column(n int) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(number(i) + "\n")
	}
	return b.String()
}
