package postgres

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/test/testenv"
	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

var (
	benchUsers   = flag.Int("subscribers", 100_000, "the size of the benchmark's store")
	benchSeconds = flag.Int("seconds", 5, "the length of each of the benchmark's runs")
	benchPushes  = flag.Int("pushes", 1000, "the pushes that the benchmark times")
)

const (
	firstNumber               = 15550000000
	benchAS     identity.Host = "load.ims.example"
	rounds                    = 3
)

var payload = []byte("<load>" + strings.Repeat("x", 587) + "</load>")

// BenchmarkBesidePgbench prints the figures of docs/scaling.md. Run it with scripts/bench-postgres.
func BenchmarkBesidePgbench(b *testing.B) {
	database := pgtest.Start(b, "shared_buffers=1GB", "max_wal_size=8GB", "track_commit_timestamp=on")
	url := database.Database(b)
	s := open(b, url)
	fill(b, s)
	pgtest.Exec(b, url, "VACUUM ANALYZE")
	printSizes(b, s)
	pull, update := pgbenchScripts(s)
	must(b, s.Close())
	pgtest.Exec(b, pgtest.URL("postgres", database), "CREATE DATABASE twin TEMPLATE test1")
	twin := pgtest.URL("twin", database)

	first, second := serve(b, url), serve(b, url)
	fmt.Printf("\n| Requests a second | Shush | pgbench | Ratio |\n| --- | --- | --- | --- |\n")
	for _, work := range []struct {
		name, mix string
		script    script
	}{{"UDR", "pull", pull}, {"PUR", "update", update}} {
		var ours, theirs []float64
		for round := range rounds {
			ours = append(ours, first.load(b, work.mix, round))
			// pgbench is given its best, since more clients only queue for the writers' lock.
			theirs = append(theirs, max(work.script.run(b, twin, 2, round), work.script.run(b, twin, defaultReaders, round)))
		}
		fmt.Printf("| %s | %.0f | %.0f | %.2f |\n", work.name, quantile(ours, .5), quantile(theirs, .5), quantile(ours, .5)/quantile(theirs, .5))
	}
	delays := timePushes(b, url, first, second)
	fmt.Printf("\nFrom the commit of a bar on one server to its PNA on another, %d times: p50 %.1f ms, p99 %.1f ms.\n", len(delays),
		quantile(delays, .5), quantile(delays, .99))
}

func quantile(values []float64, q float64) float64 {
	return slices.Sorted(slices.Values(values))[int(q*float64(len(values)))]
}

// fill gives each subscriber an IMSI, a SIP URI, an item, two subscriptions and a change.
func fill(b *testing.B, s *Store) {
	for start := 0; start < *benchUsers; start += 1000 {
		must(b, s.Update(b.Context(), func(tx storage.Tx) (err error) {
			for i := start; i < min(start+1000, *benchUsers); i++ {
				err = errors.Join(err, addSubscriber(tx, i))
			}
			return err
		}))
	}
}

func addSubscriber(tx storage.Tx, i int) error {
	id, err := tx.NewSubscriberID()
	s := shprofile.NewSubscriber(id, identity.Number(fmt.Sprint("+", firstNumber+i)))
	s.IMSI = identity.IMSI(fmt.Sprintf("00101%010d", i))
	s.AddIdentity(0, identity.Public("sip:"+s.Number+"@ims.example"))
	err = errors.Join(err, tx.PutSubscriber(s),
		tx.PutItem(shprofile.AliasSetID{Subscriber: id}, storage.Item{Item: shprofile.Item{ServiceIndication: "stored", ServiceData: payload}}))
	for _, name := range []shprofile.ServiceIndication{shprofile.MMTelServices, shprofile.CUGItem} {
		topic := storage.Topic{Identity: s.Number.URI(), Host: "as.ims.example", ServiceIndication: name}
		err = errors.Join(err, tx.PutSubscriptions(storage.Subscription{Topic: topic, Realm: "ims.example", Renewed: time.Now()}))
	}
	_, appended := tx.AppendChange(storage.Change{
		Time: time.Now(), Actor: storage.Actor{Author: "billing", Door: storage.DoorCLI}, Action: "subscriber add",
		Subject: string(s.Number), Subscriber: id, After: &s,
	})
	return errors.Join(err, appended)
}

func printSizes(b *testing.B, s *Store) {
	fmt.Printf("\n| Table, with its indexes | Bytes for each of %d subscribers |\n| --- | --- |\n", *benchUsers)
	must(b, s.View(b.Context(), func(r storage.Reader) error {
		rows, err := r.(*tx).query(`SELECT name, pg_total_relation_size(name)
			FROM unnest(ARRAY['subscribers', 'identities', 'items', 'subscriptions', 'history']) AS name`, nil)
		for _, r := range rows {
			fmt.Printf("| `%s` | %d |\n", r[0], r[1].(int64)/int64(*benchUsers))
		}
		return err
	}))
}

// script is a transaction for pgbench, with the variables that stand for its constants.
type script struct {
	text    string
	defines []string
}

// The arguments that vary, as they are handed to the store's statements and as pgbench has them.
const (
	someKey        = "tel:+0"
	someSubscriber = 1 << 40
	someRevision   = 1 << 41
)

var varying = map[any]string{someKey: "('tel:+' || :number)", int64(someSubscriber): ":subscriber", int64(someRevision): ":revision"}

// pgbenchScripts has the store make the statements of a UDR and of a PUR, so that they are
// the same by construction, and in as many round trips.
func pgbenchScripts(s *Store) (pull, update script) {
	t := s.begin(context.Background(), nil, beginView)
	hint := storage.Hint{Peers: []identity.Host{benchAS}, Identity: someKey, Items: []shprofile.ServiceIndication{"stored"}}
	t.prefetch(&hint)
	pull.trip(t, statement{sql: "COMMIT"})

	item := shprofile.Item{ServiceIndication: "written", ServiceData: payload}
	hint.Items, hint.Subscriptions = []shprofile.ServiceIndication{item.ServiceIndication}, true
	t = s.begin(context.Background(), nil, beginUpdate)
	t.queue(statement{sql: limitIdling}, statement{sql: lockStore})
	t.prefetch(&hint)
	update.trip(t)
	_ = t.PutChange(storage.Change{ // these two only queue
		Revision: someRevision, Time: time.Now(), Actor: storage.Actor{Author: string(benchAS), Door: storage.DoorSh}, Action: "pur",
		Subject: "+15550000000", Subscriber: someSubscriber, Items: []storage.ItemChange{{After: item}},
	})
	_ = t.PutItem(shprofile.AliasSetID{Subscriber: someSubscriber}, storage.Item{Item: item, Request: 1})
	state := storeState{Format: len(migrations), Header: storage.Header{LastRevision: someRevision}}
	t.queue(statement{sql: storeRow.put, args: storeRow.encode(state)})
	t.queue(s.notifications(storage.News{History: true})...)
	update.trip(t, statement{sql: "COMMIT"})
	return pull, update
}

// trip takes over what a transaction has queued.
func (s *script) trip(t *tx, more ...statement) {
	statements := slices.Concat(t.queued, more)
	t.queued = nil
	s.text += "\\startpipeline\n"
	for _, st := range statements {
		s.text += regexp.MustCompile(`\$\d+`).ReplaceAllStringFunc(st.sql, func(parameter string) string {
			n, _ := strconv.Atoi(parameter[1:])
			return s.variable(st.args[n-1])
		}) + ";\n"
	}
	s.text += "\\endpipeline\n"
}

func (s *script) variable(value any) string {
	switch v := value.(type) {
	case nil:
		return "NULL"
	case []string: // a list of one
		return "ARRAY[" + s.variable(v[0]) + "]"
	case []byte:
		value = string(v)
	case time.Time:
		value = v.Format(time.RFC3339Nano)
	case string:
		if v == "" { // which pgbench cannot define
			return "''"
		}
	}
	if name, varies := varying[value]; varies {
		return name
	}
	s.defines = append(s.defines, fmt.Sprintf("--define=v%d=%v", len(s.defines), value))
	return fmt.Sprint(":v", len(s.defines)-1)
}

func (s script) run(b *testing.B, url string, clients, round int) float64 {
	path := filepath.Join(b.TempDir(), "script.sql")
	must(b, os.WriteFile(path, fmt.Appendf(nil,
		"\\set subscriber random(1, %d)\n\\set number %d + :subscriber\n\\set n :n + 100\n\\set revision :n + :client_id\n%s",
		*benchUsers, firstNumber-1, s.text), 0o600))
	cmd := exec.Command(pgtest.Program(b, "pgbench"), slices.Concat(s.defines, []string{
		"--no-vacuum", "--protocol=prepared", "--file=" + path, "--jobs=2", fmt.Sprint("--client=", clients),
		fmt.Sprint("--time=", *benchSeconds), fmt.Sprint("--define=n=", int64(round*100+clients)*1e9), url,
	})...)
	cmd.Env = append(os.Environ(), "PGOPTIONS=-c "+strings.Join(sessionSettings, " -c "))
	out, err := cmd.CombinedOutput()
	tps := regexp.MustCompile(`tps = ([\d.]+)`).FindSubmatch(out)
	if err != nil || tps == nil {
		b.Fatalf("pgbench: %v\n%s", err, out)
	}
	rate, _ := strconv.ParseFloat(string(tps[1]), 64)
	return rate
}

// server is the built binary, serving.
type server struct{ data, address string }

func serve(b *testing.B, url string) server {
	s := server{b.TempDir(), testenv.FreeAddress(b)}
	s.start(b, "serve", "--store", url, "--listen", s.address)
	s.call(b, new(any), "peer", "allow", string(benchAS))
	return s
}

func (s server) command(b *testing.B, args ...string) *exec.Cmd {
	cmd := exec.Command(testenv.Shush(b), args...)
	cmd.Env = []string{"SHUSH_DATA=" + s.data, "SHUSH_HSS=" + s.address}
	return cmd
}

// start returns once a command has printed its first line.
func (s server) start(b *testing.B, args ...string) {
	cmd := s.command(b, args...)
	pipe, err := cmd.StdoutPipe()
	cmd.Stderr = cmd.Stdout
	must(b, errors.Join(err, cmd.Start()))
	b.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	output := bufio.NewReader(pipe)
	if line, _ := output.ReadString('\n'); line == "" || strings.HasPrefix(line, "shush:") {
		b.Fatalf("shush %s: %s", args[0], line)
	}
	go io.Copy(io.Discard, output) //nolint:errcheck // it ends with the process
}

func (s server) call(b *testing.B, answer any, args ...string) {
	out, err := s.command(b, append(args, "--json")...).Output()
	if failed, ok := errors.AsType[*exec.ExitError](err); ok {
		b.Fatalf("shush %v: %s%s", args, out, failed.Stderr)
	}
	must(b, errors.Join(err, json.Unmarshal(out, answer)))
}

func (s server) load(b *testing.B, mix string, round int) float64 {
	var report struct {
		PerSecond float64 `json:"per_second"`
	}
	s.call(b, &report, "sh", "load", fmt.Sprint("+", firstNumber), "stored", "--origin-host", string(benchAS), "--mix", mix,
		"--users", fmt.Sprint(*benchUsers), "--duration", fmt.Sprint(*benchSeconds, "s"), "--connections", "4", "--concurrency", "64",
		"--item", fmt.Sprint("written-", round), "--size", fmt.Sprint(len(payload)))
	return report.PerSecond
}

// timePushes returns milliseconds, from the database's own time of each commit to the PNA.
func timePushes(b *testing.B, url string, changed, connected server) (delays []float64) {
	number := fmt.Sprint("+", firstNumber)
	connected.start(b, "sh", "subscribe", number, "--origin-host", string(benchAS))
	for i := range *benchPushes {
		var answer struct {
			Pushes []struct {
				Delay float64 `json:"delay_ms"`
			}
		}
		changed.call(b, &answer, []string{"bar", "unbar"}[i%2], number, "outgoing", "--wait")
		delays = append(delays, answer.Pushes[0].Delay)
	}
	// A delay counts from the time in the history, which is taken inside the transaction.
	must(b, open(b, url).View(b.Context(), func(r storage.Reader) error {
		rows, err := r.(*tx).query(`SELECT (extract(epoch FROM pg_xact_commit_timestamp(xmin) - time) * 1e6)::bigint
			FROM history WHERE action IN ('bar', 'unbar') ORDER BY revision`, nil)
		if err == nil && len(rows) != len(delays) {
			err = fmt.Errorf("the history has %d of the %d changes", len(rows), len(delays))
		}
		for i := 0; err == nil && i < len(rows); i++ {
			delays[i] -= float64(rows[i][0].(int64)) / 1000
		}
		return err
	}))
	return delays
}
