package bulk

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"example.com/shush/internal/bulk/spool"
	"example.com/shush/internal/change"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/identity"
)

// fault is what is wrong with a row.
type fault struct {
	line   int
	column column
	error
}

// ordinal is a key that sorts as the number does.
func ordinal(n int) string {
	digits := strconv.Itoa(n)
	return string(rune('a'+len(digits))) + digits
}

func fromOrdinal(key string) int {
	n, _ := strconv.Atoi(key[1:]) // it is ours
	return n
}

func (j *job) badRow(subject identity.Key, f fault) BadRow {
	bad := BadRow{Line: f.line, Column: j.names[f.column], Cause: j.hideKeys(f.Error()), Remedy: refusal.RemedyOf(f.error)}
	if n, ok := identity.Public(subject).Number(); ok {
		bad.Subscriber = string(n)
	}
	return bad
}

func (j *job) reject(subject identity.Key, faults ...fault) {
	for _, f := range faults {
		text, _ := json.Marshal(j.badRow(subject, f)) // texts and a number cannot fail
		j.faults.Add(spool.Record{Key: ordinal(f.line), Value: string(text)})
	}
}

// subjects yields each subject's rows as one record.
func (j *job) subjects() iter.Seq2[spool.Record, error] {
	const mostBytes = 1 << 20
	return func(yield func(spool.Record, error) bool) {
		var (
			key  string
			rows []string
			size int
		)
		for r, err := range j.input.All() {
			if err != nil {
				yield(r, err)
				return
			}
			if r.Key != key && len(rows) > 0 {
				if !yield(spool.Record{Key: key, Value: strings.Join(rows, "")}, nil) {
					return
				}
				rows, size = rows[:0], 0
			}
			key = r.Key
			if size > mostBytes {
				err := fmt.Errorf("the rows about %s pass the limit of %d MiB; keep one", identity.Key(key), mostBytes>>20)
				j.reject(identity.Key(key), fault{line: decodeRows(r.Value)[0].line, error: err})
				continue
			}
			rows, size = append(rows, r.Value), size+len(r.Value)
		}
		if len(rows) > 0 {
			yield(spool.Record{Key: key, Value: strings.Join(rows, "")}, nil)
		}
	}
}

// check tries every task, and notes those that would alter something.
func (j *job) check() error {
	done := 0
	steps := func(yield func(step, error) bool) {
		for r, err := range j.subjects() {
			s := step{Record: r, rows: decodeRows(r.Value)}
			done += len(s.rows)
			if err == nil {
				var faults []fault
				s.task, faults = j.plan(s.key(), s.rows)
				if len(faults) > 0 {
					j.reject(s.key(), faults...)
					s.task, s.rows = jobs.OrFormerOwner(s.key(), jobs.FindTask), nil // only so that it is not removed
				}
			}
			if !yield(s, err) {
				return
			}
		}
	}
	return inBatches(steps, func(tasks []jobs.Task) ([]jobs.Result, error) {
		if err := j.advance("checking", done, j.input.Len()); err != nil {
			return nil, err
		}
		return j.dryRun(tasks)
	}, j.checked)
}

func (j *job) checked(s step, result jobs.Result) error {
	j.removal.spare(result)
	if s.rows == nil {
		return nil
	}
	if result.Refusal != nil {
		if f, bad := j.refusal(s, result); bad {
			j.reject(subjectOf(s, result), f)
		}
		return nil
	}
	j.usable++
	j.report.countDunning(result)
	j.remark(s, result)
	j.keepChange(s, result)
	for _, w := range j.watchers {
		w.see(s, result)
	}
	switch {
	case result.Unlisted: // the removal counts it
	case result.Effect == change.Unchanged && result.Number == "" && !result.Gone: // a group
	case result.Effect == change.Unchanged:
		j.report.Unchanged++
		j.follow(result)
	default:
		j.todo.Add(spool.Record{Key: s.Key, Value: string(rune(result.Effect)) + s.Value})
		for _, key := range result.Claims {
			f := blame(s, columnOfKey(key, s.key()), nil)
			j.claims.Add(spool.Record{Key: string(key) + "\x00" + ordinal(f.line), Value: s.Key})
		}
		for _, key := range result.Spelled {
			j.claims.Add(spool.Record{Key: string(key) + "\x00" + spelling + ordinal(blame(s, identities, nil).line), Value: s.Key})
		}
	}
	return nil
}

// refusal finds the row and the column that a task was refused for.
func (j *job) refusal(s step, result jobs.Result) (_ fault, bad bool) {
	err := result.Refusal
	if errors.Is(err, jobs.ErrNobody) {
		if j.unknown == nil {
			j.report.Unknown++
			if !j.isBlock && s.rows[0].line > 0 {
				j.tell(Event{Skipped: &Skipped{s.rows[0].line, s.key().String()}})
			}
			return fault{}, false
		}
		return blame(s, s.rows[0].keyColumn(), j.unknown(s.key())), true
	}
	if taken, ok := errors.AsType[*change.Taken](err); ok {
		return blame(s, columnOfKey(taken.Key, s.key()), err), true
	}
	if _, ok := errors.AsType[*jobs.GivenUp](err); ok {
		return blame(s, s.rows[0].keyColumn(), err), true
	}
	if part, ok := errors.AsType[*jobs.PartError](err); ok {
		return blame(s, findColumn(string(part.Part)), err), true
	}
	return blame(s, noColumn, err), true
}

// blame takes the first row that has anything in the column.
func blame(s step, c column, err error) fault {
	if i := slices.IndexFunc(s.rows, func(r row) bool { return r.cells[c] != "" }); i >= 0 {
		return fault{s.rows[i].line, c, err}
	}
	return fault{s.rows[0].line, noColumn, err}
}

func columnOfKey(key, subject identity.Key) column {
	switch scheme, _, _ := strings.Cut(string(key), ":"); {
	case key == subject:
		return msisdn
	case scheme == "imsi":
		return imsi
	case scheme == "impi":
		return privateIdentities
	}
	return identities
}

// spelling marks the claim of a row whose identity only spells a number or an IMSI. It sorts after an ordinal.
const spelling = "~"

// checkClaims refuses a row that gives a subscriber what an earlier one gives another, or an identity that spells what any does.
func (j *job) checkClaims() error {
	var first struct{ key, line, subject string }
	for r, err := range j.claims.All() {
		if err != nil {
			return err
		}
		key, line, _ := strings.Cut(r.Key, "\x00")
		line, spells := strings.CutPrefix(line, spelling)
		if key != first.key {
			if !spells {
				first.key, first.line, first.subject = key, line, r.Value
			}
			continue
		}
		subject := identity.Key(r.Value)
		given := fmt.Sprintf("line %d gives %s to %s", fromOrdinal(first.line), identity.Key(key), identity.Key(first.subject))
		f := fault{fromOrdinal(line), columnOfKey(identity.Key(key), subject), fmt.Errorf("%s; it can belong to only one subscriber", given)}
		if spells {
			f.column, f.error = noColumn, fmt.Errorf("%s, and an identity of this row spells it; choose another identity", given)
		}
		j.losers.Add(spool.Record{Key: r.Value})
		j.reject(subject, f)
	}
	return nil
}

// judge tells of every bad row, in the order of the file, and decides whether to go on.
func (j *job) judge() error {
	last := 0
	for r, err := range j.faults.All() {
		var bad BadRow
		if err = cmp.Or(err, j.ctx.Err()); err == nil {
			err = json.Unmarshal([]byte(r.Value), &bad)
		}
		if err != nil {
			return err
		}
		if bad.Line != last || bad.Line == 0 {
			j.report.Bad++
		}
		last = bad.Line
		j.tell(Event{BadRow: &bad})
	}
	return j.mayGoOn(last > 0)
}

// mayGoOn refuses a job for its bad rows, or for having no good one.
func (j *job) mayGoOn(hasLines bool) error {
	switch r := j.report; {
	case r.Bad > 0 && j.SkipBad && j.removal != nil && j.unreadable > 0:
		return refused("line %d names nobody that can be told, so %s might remove the subscriber it meant; correct such rows, or do without it",
			j.unreadable, j.removal.name)
	case r.Bad > 0 && !j.SkipBad && hasLines && j.usable == 0:
		return refused("%d of %d rows cannot be used; correct them", r.Bad, r.Rows)
	case r.Bad > 0 && !j.SkipBad && hasLines:
		return refusal.Advise(refused("%d of %d rows cannot be used; correct them", r.Bad, r.Rows), refusal.SkipBad)
	case r.Bad > 0 && !j.SkipBad:
		return refusal.Advise(refused("%d of %d are refused; see to them first", r.Bad, r.Rows), refusal.SkipBad)
	case r.Unknown == r.Rows && j.isBlock:
		return refusal.NotFound.Errorf("none of the %d numbers of the block is a subscriber; check its ends", r.Rows)
	case j.usable == 0 && r.Bad > 0:
		return refused("there is no row that can be used, so skipping the bad ones leaves nothing to do; correct the rows")
	case j.usable == 0 && r.Unknown > 0:
		return refused("the file names no subscriber at all; check how it writes the numbers")
	}
	return nil
}

// refused stops a job before it has stored anything.
func refused(format string, args ...any) error {
	return refusal.Conflict.Errorf("nothing was changed: "+format, args...)
}

// subjectOf prefers the number of the subscriber that a task has found.
func subjectOf(s step, result jobs.Result) identity.Key {
	if result.Number != "" {
		return result.Number.URI().Key()
	}
	return s.key()
}
