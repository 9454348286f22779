//go:build linux

package robustness

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/datadir"
	"example.com/shush/internal/node"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/test/robustness/judge"
	"example.com/shush/odb"
)

const importedRows = 1000

var jobKills = flag.Int("job-kills", 3, "how many processes TestKilledJobs kills, at least")

// jobs kills what takes long: an import, a backup and a restore.
type jobs struct {
	*round
	list, backup, restored string // paths
	generation             int    // of the list
	took                   map[string]time.Duration
}

func TestKilledJobs(t *testing.T) {
	folder := t.TempDir()
	j := &jobs{round: newRound(t, setting{}), took: map[string]time.Duration{}}
	j.list, j.backup, j.restored = filepath.Join(folder, "list.csv"), filepath.Join(folder, "backup"), filepath.Join(folder, "restored")
	j.writeList()
	j.finish(j.servers[0].folder, "import", j.list, anyLifted, anyAdded)
	j.finish(j.servers[0].folder, "backup", j.backup)
	j.finish(j.restored, "restore", j.backup)
	for j.counts[killed] < *jobKills {
		j.play(fault{"kill -9 in an import", true, j.killImport}, fault{"kill -9 in a backup, and in its restore", true, j.killBackup})
	}
	j.judge()
}

// finish runs a command to its end, and notes how long that takes.
func (j *jobs) finish(folder string, args ...string) {
	j.t.Helper()
	start := time.Now()
	check(j.t, shush(j.t, folder, args...).wait())
	j.took[args[0]] = time.Since(start)
}

// begin returns at some moment in the time that the command took before.
func (j *jobs) begin(folder string, args ...string) *process {
	p := shush(j.t, folder, args...)
	j.pause(j.took[args[0]])
	if p.running() {
		j.counts["kills that met the "+args[0]+" still running"]++
	}
	return p
}

// interrupt kills the server under a command, or the command, and reports whether that
// still claimed success.
func (j *jobs) interrupt(args ...string) (succeeded bool) {
	s := j.servers[0]
	command := j.begin(s.folder, args...)
	if j.rand.IntN(4) == 0 {
		command.kill()
		j.counts[killed]++
		j.stopLoad()
		return command.wait() == nil
	}
	j.crash(s)
	succeeded = command.wait() == nil // if it had not reached the server, it opens the store itself
	s.start()
	return succeeded
}

// writeList changes two things of every subscriber in it, so that half a row would show.
// Each list swaps the bar of every subscriber, which the usual limits of an import would refuse.
const anyLifted, anyAdded = "--max-removed=100", "--max-added=100"

func (j *jobs) writeList() {
	j.generation++
	list := []byte("msisdn,scscf,bars,reason\n")
	for i := range importedRows {
		list = fmt.Appendf(list, "+1555020%04d,sip:s%d.ims.example,operator-%d,manual\n", i, j.generation, 1+j.generation%2)
	}
	check(j.t, os.WriteFile(j.list, list, 0o600))
}

// imported counts the subscribers who are as the latest list says. The rest must be as before.
func (j *jobs) imported(c *rest.Client) (count int) {
	is := func(s view.Subscriber, generation int) bool {
		return string(s.SCSCF) == fmt.Sprintf("sip:s%d.ims.example", generation) &&
			slices.Equal(s.InForce, []odb.Category{odb.Operator1 + odb.Category(generation%2)})
	}
	in := api.SubscribersRequest{Paging: rest.Paging{Limit: 1000}}
	for more := true; more; more = in.Cursor != "" {
		page, err := api.ListSubscribers.Call(j.t.Context(), c, in)
		check(j.t, err)
		in.Cursor = page.Next
		for _, s := range page.Items {
			if is(s, j.generation) {
				count++
			} else if !is(s, j.generation-1) && !slices.Contains(numbers, string(s.Number)) {
				j.t.Fatalf("half of a row was imported: %+v", s)
			}
		}
	}
	return count
}

func (j *jobs) killImport(*round) {
	s := j.servers[0]
	j.writeList()
	succeeded := j.interrupt("import", j.list, anyLifted, anyAdded)
	switch count := j.imported(s.local); {
	case succeeded && count != importedRows:
		j.t.Fatalf("the import claimed success with %d rows stored", count)
	case count > 0 && count < importedRows:
		j.counts["imports left half done"]++
	}
	check(j.t, shush(j.t, s.folder, "import", j.list, anyLifted, anyAdded).wait())
	if count := j.imported(s.local); count != importedRows {
		j.t.Fatalf("a second import left %d rows stored", count)
	}
}

func (j *jobs) killBackup(*round) {
	s := j.servers[0]
	j.interrupt("backup", j.backup)
	j.finish(s.folder, "verify", j.backup) // the last one, or the new one
	j.finish(s.folder, "backup", j.backup)

	empty := j.rand.IntN(2) == 0
	if empty {
		check(j.t, os.RemoveAll(j.restored))
	}
	j.begin(j.restored, "restore", j.backup, "--force").kill()
	j.counts[killed]++
	if err := shush(j.t, j.restored, "verify").wait(); err == nil && empty {
		j.checkRestored()
	} else if err != nil && (!empty || !strings.Contains(err.Error(), "there is no store")) {
		j.t.Fatalf("after a killed restore: %v", err)
	}
	j.finish(j.restored, "restore", j.backup, "--force")
	j.checkRestored()
}

// checkRestored compares the restored store with the server's, whose load has stopped.
func (j *jobs) checkRestored() {
	session, err := node.Reach(j.t.Context(), datadir.Folder(j.restored), "", "tester", node.OpenStore)
	check(j.t, err)
	defer session.Close()
	if count := j.imported(session.Client); count != importedRows {
		j.t.Fatalf("%d of the imported subscribers were restored", count)
	}
	for _, key := range j.keys {
		restored, err := api.GetItem.Call(j.t.Context(), session.Client, itemName(key))
		served, err2 := api.GetItem.Call(j.t.Context(), j.servers[0].local, itemName(key))
		check(j.t, cmp.Or(err, err2))
		if restored.ServiceData != served.ServiceData {
			j.t.Fatalf("%v was restored as %v, and is %v",
				key, judge.Tags.FindString(restored.ServiceData), judge.Tags.FindString(served.ServiceData))
		}
	}
}
