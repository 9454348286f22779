package bulk

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"example.com/shush/internal/bulk/spool"
	"example.com/shush/internal/bulk/table"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
)

// List names the subscribers of a job: by a block of numbers if it has one, or else by a file.
type List struct {
	Block Block
	File
	SkipUnknown bool // of a file; a block need never be full
}

func (l List) subject() string {
	if l.Block != (Block{}) {
		return l.Block.String()
	}
	return l.File.subject()
}

// list puts a list in the input. Of a file it also takes the given columns.
func (j *job) list(l List, uses ...column) error {
	if l.Block != (Block{}) {
		return j.block(l.Block)
	}
	if !l.SkipUnknown {
		j.unknown = func(key identity.Key) error {
			return refusal.Advise(fmt.Errorf("%s is not a subscriber", key), refusal.SkipUnknown)
		}
	}
	return j.read(l.File, columnsOf(uses...)|columnsOf(msisdn, imsi, identities), j.listed)
}

func (j *job) listed(r *row) (identity.Key, column, error) {
	switch r.keyColumn() {
	case imsi:
		id, err := parseIMSI(r.cells[imsi])
		return id.Key(), imsi, err
	case identities:
		if ids, err := parseIdentities(r.text(identities), j.Network.Country); err != nil {
			return "", identities, err
		} else if len(ids) > 0 {
			return ids[0].Key(), identities, nil
		}
	}
	if strings.Contains(r.cells[msisdn], "|") {
		return "", msisdn, fmt.Errorf("%.80q is several numbers; keep one for each row", r.text(msisdn))
	}
	key, err := parseWho(r.text(msisdn), j.Network.Country)
	return key, msisdn, err
}

func (j *job) block(b Block) error {
	numbers, err := b.numbers(j.Network.Country)
	if err != nil {
		return refusal.Invalid.Wrap(err)
	}
	noCells := new(row).encode()
	for n := range numbers {
		j.input.Add(spool.Record{Key: string(n.URI()), Value: noCells})
	}
	j.report.Rows, j.isBlock = j.input.Len(), true
	return nil
}

// named lets an identity in a file stand for the subscriber who gave it up. A block means its numbers as they are.
func (j *job) named(key identity.Key, task func(identity.Key) jobs.Task) jobs.Task {
	if j.isBlock {
		return task(key)
	}
	return jobs.OrFormerOwner(key, task)
}

// each plans the same task for every subscriber.
func (j *job) each(task func(identity.Key) jobs.Task) {
	j.plan = func(key identity.Key, _ []row) (jobs.Task, []fault) { return task(key), nil }
}

// Barring is a request to bar a list. A file's own note or end for a row takes the place of these.
type Barring struct {
	List
	provision.BarRequest
	Sync       bool   // leave the reason no other bars, on these subscribers or on others
	MaxRemoved *Share // nil is SyncShare
	MaxAdded   *Share // nil is BarShare, or for a block no limit
}

// Bar sets the same bars on many subscribers.
func Bar(ctx context.Context, o Options, in Barring) (Report, error) {
	if err := in.Check(o.HSS.Core.Now()); err != nil {
		return Report{}, err
	}
	return run(ctx, o, jobs.Purpose{Action: "bar", Subject: in.subject(), Reason: in.Reason, Note: in.Note}, func(j *job) error {
		if in.Sync {
			j.removing(removal{
				name: "the sync", verb: "free", whom: "subscribers barred for " + string(in.Reason),
				limit: removalLimit(SyncShare, in.MaxRemoved),
				among: provision.SubscriberFilter{Reason: in.Reason}, tally: &j.report.Freed,
				task: func(s step) jobs.Task {
					return jobs.TaskOf(s.key(), provision.UnbarRequest{Reason: in.Reason}.Operation())
				},
			})
		}
		j.mayBeEmpty = in.Sync && in.MaxRemoved != nil && *in.MaxRemoved == 100
		if in.Block == (Block{}) || in.MaxAdded != nil { // the ends of a block are in plain view
			j.limitBarring(in.MaxAdded)
		}
		j.plan = func(key identity.Key, rows []row) (_ jobs.Task, faults []fault) {
			requests := make([]provision.BarRequest, len(rows))
			for i, r := range rows {
				b := in.BarRequest
				b.Only = in.Sync
				text, _ := table.Unmark(r.cells[note])
				b.Note = cmp.Or(text, b.Note)
				if end, err := j.end(&r); err != nil {
					faults = append(faults, fault{r.line, until, err})
				} else if !end.IsZero() {
					b.Until = end
				}
				requests[i] = b
			}
			return j.named(key, func(key identity.Key) jobs.Task { return jobs.BarTask(key, requests...) }), faults
		}
		return j.list(in.List, note, until)
	})
}

// Unbar lifts the same bars from many subscribers.
func Unbar(ctx context.Context, o Options, l List, lifting provision.UnbarRequest) (Report, error) {
	return run(ctx, o, jobs.Purpose{Action: "unbar", Subject: l.subject(), Reason: lifting.Reason, Note: lifting.Note}, func(j *job) error {
		j.each(func(key identity.Key) jobs.Task {
			return j.named(key, func(key identity.Key) jobs.Task { return jobs.TaskOf(key, lifting.Operation()) })
		})
		j.report.StillBarred = map[odb.Reason]int{}
		j.watch(func(_ step, result jobs.Result) {
			for _, reason := range reasonsOf(result.BarsAfter) {
				j.report.StillBarred[reason]++
			}
		}, func() error { return nil })
		return j.list(l)
	})
}

// Join gives many subscribers the same place in a group.
func Join(ctx context.Context, o Options, l List, joining provision.JoinRequest) (Report, error) {
	return run(ctx, o, jobs.Purpose{Action: "cug join", Subject: l.subject(), Note: "the group " + string(joining.Group)}, func(j *job) error {
		if err := j.needGroup(joining.Group); err != nil {
			return err
		}
		j.each(func(key identity.Key) jobs.Task { return jobs.TaskOf(key, joining.Operation()) })
		return j.list(l)
	})
}

// needGroup spares a refusal for each subscriber.
func (j *job) needGroup(name cug.Name) error {
	results, err := j.Check(j.ctx, []jobs.Task{jobs.FindGroupTask(name)})
	if err != nil {
		return err
	}
	return results[0].Refusal
}

// Add adds the numbers of a block that are not subscribers yet.
func Add(ctx context.Context, o Options, b Block, settings provision.Settings) (Report, error) {
	return run(ctx, o, jobs.Purpose{Action: "subscriber add", Subject: b.String()}, func(j *job) error {
		j.each(func(key identity.Key) jobs.Task {
			n, _ := identity.Public(key).Number()
			return jobs.AddTask(n, settings)
		})
		return j.block(b)
	})
}
