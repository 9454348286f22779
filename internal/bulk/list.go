package bulk

import (
	"context"
	"fmt"
	"strings"

	"example.com/shush/internal/bulk/spool"
	"example.com/shush/internal/change"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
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

// eachNamed plans the same operation for everyone whom the list names.
func (j *job) eachNamed(op change.Operation) {
	j.each(func(key identity.Key) jobs.Task {
		return j.named(key, func(key identity.Key) jobs.Task { return jobs.TaskOf(key, op) })
	})
}

// need refuses the job once for what would refuse each of its subscribers.
func (j *job) need(condition jobs.Task) error {
	results, err := j.Check(j.ctx, []jobs.Task{condition})
	if err != nil {
		return err
	}
	return results[0].Refusal
}

// Delete deletes many subscribers. A nil limit is PruneShare.
func Delete(ctx context.Context, o Options, l List, maxRemoved *Share) (Report, error) {
	return run(ctx, o, jobs.Purpose{Action: "subscriber delete", Subject: l.subject()}, func(j *job) error {
		j.limitAmongAll(removalLimit(PruneShare, maxRemoved), "this would delete", func(result jobs.Result) bool {
			return result.Effect == change.Deleted
		})
		j.each(jobs.DeleteTask)
		return j.list(l)
	})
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
