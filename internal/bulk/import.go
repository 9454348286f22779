package bulk

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/bulk/table"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/times"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/auth"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
)

// Importing is a request to import a file.
type Importing struct {
	File
	Widen       bool        // as if every row said so
	Prune       bool        // delete the subscribers who are not in the file
	ReplaceBars bool        // lift the bars that a record of an export lacks
	MaxRemoved  *Share      // nil is PruneShare for subscribers, and SyncShare for bars
	MaxAdded    *Share      // nil is BarShare
	NumbersFrom string      // the first number for the rows that have none, as people type it
	SQNIndex    *auth.Index // for each card in a table
}

// Import adds the subscribers of a file, and makes those who exist as it says.
func Import(ctx context.Context, o Options, in Importing) (Report, error) {
	return run(ctx, o, jobs.Purpose{Action: "import", Subject: in.subject()}, func(j *job) error {
		if in.Prune {
			j.removing(removal{
				name: "pruning", verb: "delete", whom: "subscribers", limit: removalLimit(PruneShare, in.MaxRemoved),
				tally: &j.report.Deleted, task: func(s step) jobs.Task { return jobs.TaskOf(s.key(), provision.Deletion) },
			})
		}
		j.limitLifting(in.MaxRemoved)
		j.limitBarring(in.MaxAdded)
		defined := definitions{}
		j.plan = func(key identity.Key, rows []row) (jobs.Task, []fault) {
			if slices.ContainsFunc(rows, func(r row) bool { return r.present.has(record) }) {
				return planRecord(key, rows, in.ReplaceBars)
			}
			n, _ := identity.Public(key).Number()
			entry, faults := j.entry(rows)
			entry.Widen = entry.Widen || in.Widen
			entry.MustBeNew = rows[0].present.has(numbered)
			if entry.Card.K != "" {
				entry.Card.Index = in.SQNIndex
			}
			defined.complete(entry.Groups)
			return jobs.ImportTask(n, entry), faults
		}
		numbers, err := j.numberingFrom(in.NumbersFrom)
		if err != nil {
			return err
		}
		err = j.read(in.File, ^columnsOf(cugIndex, cugRestriction), func(r *row) (identity.Key, column, error) {
			defined.add(r.text(groups))
			return numbers.subject(r)
		})
		if err != nil {
			return err
		}
		return numbers.finish()
	})
}

// numbers returns a row's own number, and any further ones that a JSON array or a "|" adds.
func (j *job) numbers(r *row) ([]identity.Number, error) {
	const most = 100
	words := strings.SplitN(r.text(msisdn), "|", most+1)
	if len(words) > most {
		return nil, fmt.Errorf("the cell lists more than %d numbers; give each subscriber a row", most)
	}
	return parseEach(words, func(word string) (identity.Number, error) {
		key, err := parseWho(table.Trim(word), j.Network.Country)
		n, isNumber := identity.Public(key).Number()
		if err == nil && !isNumber {
			err = fmt.Errorf("%s is not a number; other identities go in the columns %s and %s", key, imsi, identities)
		}
		return n, err
	})
}

// definitions has the first interlock that a file gives each group. Rows are stored in
// the order of their numbers, so any member may be the one that has to create it.
type definitions map[cug.Name]cug.Interlock

func (d definitions) add(cell string) {
	if !strings.Contains(cell, "@") {
		return
	}
	places, _ := parsePlaces(cell) // the plan reports any fault
	for _, p := range places {
		if _, known := d[p.Group]; p.HasInterlock && !known {
			d[cug.Name(strings.Clone(string(p.Group)))] = p.Interlock
		}
	}
}

func (d definitions) complete(places *[]jobs.Place) {
	if places == nil {
		return
	}
	for i := range *places {
		if p := &(*places)[i]; !p.HasInterlock {
			p.Interlock, p.MayCreate = d[p.Group]
		}
	}
}

// draft is an entry while its rows are read.
type draft struct {
	jobs.Row
	bars jobs.RowBars // of the present row
}

// take reads one cell into a draft.
func (j *job) take(d *draft, r *row, c column) (err error) {
	text := r.text(c)
	switch c {
	case imsi:
		d.IMSI, err = pointer(parseIMSI(r.cells[c]))
	case identities:
		d.Identities, err = pointer(parseIdentities(text, j.Network.Country))
	case privateIdentities:
		d.Private, err = pointer(parseEach(listed(text), identity.ParsePrivate))
	case bars:
		d.bars.Categories, err = parseCategories(text)
	case reason:
		if text != "" { // a row lifts only the bars of a reason that it names
			d.bars.Reason, err = odb.ParseReason(text)
			d.bars.Only = true
		}
	case note:
		text, _ = table.Unmark(r.cells[c])
		d.bars.Note = &text
	case since:
		if !isNone(text) && !isNone(r.text(bars)) { // in a row without bars it may be anything, such as a customer's first day
			d.bars.Since, err = times.Parse(text, j.zone)
		}
	case until:
		d.bars.Until, err = pointer(j.end(r))
	case widen:
		d.Widen, err = parseYes(text)
	case programs:
		d.Programs, err = pointer(parsePrograms(text))
	case groups:
		d.Groups, err = pointer(parsePlaces(text))
	case outgoingAccess:
		d.Outgoing, err = pointer(orZero(text, cug.ParseOutgoingAccess))
	case incomingAccess:
		d.Incoming, err = pointer(orZero(text, cug.ParseIncomingAccess))
	case state:
		d.State, err = pointer(orZero(text, shprofile.ParseIMSUserState))
	case scscf:
		d.SCSCFName, err = pointer(orZero(text, identity.ParsePublic))
	case homeCountry:
		d.HomeCountry, err = pointer(orZero(text, identity.ParseCountry))
	case roamingIn:
		d.RoamingIn, err = pointer(orZero(text, identity.ParseVisitedCountry))
	case planName:
		if text != "" { // an empty cell leaves the plan, or for a new subscriber the default
			d.Plan, err = pointer(policy.ParsePlanNameOrNone(text))
		}
	default:
		err = takeKey(&d.Row, r, c)
	}
	return err
}

func (j *job) checkCell(r *row, c column) error { return j.take(new(draft), r, c) }

func pointer[T any](value T, err error) (*T, error) { return &value, err }

// orZero reads an empty text as the zero value.
func orZero[T any](text string, parse func(string) (T, error)) (value T, _ error) {
	if text == "" {
		return value, nil
	}
	return parse(text)
}

// barColumns are those in which the rows of one subscriber may differ.
var barColumns = columnsOf(bars, reason, note, since, until)

// entry merges the rows of one subscriber. Each may add bars; in the other columns they
// must agree, unless a cell is empty.
func (j *job) entry(rows []row) (_ jobs.Row, faults []fault) {
	var (
		d        draft
		filled   [columnCount]*row
		barLines []int
	)
	for i := range rows {
		r := &rows[i]
		d.bars = jobs.RowBars{Reason: j.Order.DefaultReason()}
		found := len(faults)
		if err := j.takeFurther(&d, r); err != nil {
			faults = append(faults, fault{r.line, msisdn, err})
		}
		for c := imsi; c < record; c++ {
			var err error
			switch first := filled[c]; {
			case !r.present.has(c):
				continue
			case first == nil || barColumns.has(c):
				err = j.take(&d, r, c)
				if r.text(c) != "" {
					filled[c] = r
				}
			case r.text(c) != "":
				err = j.checkAgreement(first, r, c)
			}
			if err != nil {
				faults = append(faults, fault{r.line, c, err})
			}
		}
		if !r.present.has(bars) && r.text(reason)+r.text(note)+r.text(until) != "" {
			j.notice(fmt.Sprintf("%s, %s and %s describe a row's bars, and are ignored where it has no cell for %s", reason, note, until, bars))
		}
		if !r.present.has(bars) || d.bars.Categories == 0 && !d.bars.Only || len(faults) > found {
			continue
		}
		if d.bars.Reason.IsPlan() {
			if !r.present.has(planName) {
				j.notice(fmt.Sprintf("a plan's bars follow from the column %s, and are ignored in the column %s", planName, bars))
			}
			continue
		}
		if !d.bars.Since.After(j.HSS.Core.Now()) {
			d.bars.Since = time.Time{}
		}
		if b := d.bars; b.Categories != 0 && b.Until != nil && !b.Until.IsZero() && b.Until.Before(time.Now()) {
			j.notice("some bars have an end that has passed, and are not set")
		}
		switch k := slices.IndexFunc(d.Bars, func(earlier jobs.RowBars) bool { return overlap(earlier, d.bars) }); {
		case k < 0:
			d.Bars, barLines = append(d.Bars, d.bars), append(barLines, r.line)
		case sameBars(d.Bars[k], d.bars):
			d.Bars[k].Only = d.Bars[k].Only || d.bars.Only
		default:
			err := fmt.Errorf("line %d has the same number and says otherwise of the bars with the reason %s; keep one of the two",
				barLines[k], d.bars.Reason)
			faults = append(faults, fault{r.line, bars, err})
		}
	}
	return d.Row, faults
}

// takeFurther reads the numbers after a row's first.
func (j *job) takeFurther(d *draft, r *row) error {
	if !strings.Contains(r.cells[msisdn], "|") {
		return nil
	}
	numbers, err := j.numbers(r)
	if err != nil {
		return err
	}
	if d.Further != nil && !slices.Equal(d.Further, numbers[1:]) {
		return fmt.Errorf("an earlier row gives %s other further numbers; keep one of the two", numbers[0])
	}
	d.Further = numbers[1:]
	return nil
}

// overlap reports whether two rows speak of the same bar. One without bars speaks of all.
// A bar in force and one that starts later are two.
func overlap(a, b jobs.RowBars) bool {
	same := a.Categories&b.Categories != 0 && a.Since.IsZero() == b.Since.IsZero()
	return a.Reason == b.Reason && (a.Categories == 0 || b.Categories == 0 || same)
}

// sameBars reports whether two rows give the same bars, whether or not both name the reason.
func sameBars(a, b jobs.RowBars) bool {
	a.Only = b.Only
	return reflect.DeepEqual(a, b)
}

func (j *job) checkAgreement(first, r *row, c column) error {
	var a, b draft
	_ = j.take(&a, first, c) // its own row reports any fault
	if err := j.take(&b, r, c); err != nil || reflect.DeepEqual(a, b) {
		return err
	}
	if keyColumns.has(c) {
		return fmt.Errorf("line %d has the same number with something else in this column; keep one of the two", first.line)
	}
	return fmt.Errorf("line %d has the same number with %.40q in this column; keep one of the two", first.line, first.text(c))
}
