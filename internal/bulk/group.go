package bulk

import (
	"context"
	"fmt"

	"example.com/shush/internal/change"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/provision"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
)

// runOnGroup is run for a job that changes the members of one group.
func runOnGroup(ctx context.Context, o Options, action string, l List, group cug.Name, fill func(*job) error) (Report, error) {
	return run(ctx, o, jobs.Purpose{Action: action, Subject: l.subject(), Note: "the group " + string(group)}, func(j *job) error {
		if err := j.need(jobs.FindGroupTask(group)); err != nil {
			return err
		}
		return fill(j)
	})
}

// Join gives many subscribers the same place in a group, in place of any that they have there.
func Join(ctx context.Context, o Options, l List, joining provision.JoinRequest) (Report, error) {
	return runOnGroup(ctx, o, "cug join", l, joining.Group, func(j *job) error {
		j.eachNamed(joining.Operation())
		return j.list(l)
	})
}

// MemberList is a file of a group's members. A row's own index or restriction takes the place of these.
type MemberList struct {
	List
	jobs.Joining
	Sync       bool   // the members who are not in the file leave
	MaxRemoved *Share // nil is SyncShare
}

// JoinFile puts the subscribers of a file in a group.
func JoinFile(ctx context.Context, o Options, in MemberList) (Report, error) {
	return runOnGroup(ctx, o, "cug join", in.List, in.Group, func(j *job) error {
		if in.Sync {
			j.removing(removal{
				name: "the sync", verb: "remove", whom: "members of " + string(in.Group), limit: removalLimit(SyncShare, in.MaxRemoved),
				only: func(s shprofile.Subscriber) bool { return s.Groups()[in.Group] }, tally: &j.report.Left,
				task: func(s step) jobs.Task { return jobs.TaskOf(s.key(), jobs.Leaving(in.Group, true)) },
			})
		}
		j.plan = func(key identity.Key, rows []row) (jobs.Task, []fault) {
			first, faults := in.place(&rows[0])
			for _, r := range rows[1:] {
				place, bad := in.place(&r)
				if faults = append(faults, bad...); faults == nil && !change.Same(place, first) {
					err := fmt.Errorf("line %d has the same subscriber with another index or restriction; keep one of the two", rows[0].line)
					faults = append(faults, fault{line: r.line, error: err})
				}
			}
			return j.named(key, func(key identity.Key) jobs.Task { return jobs.TaskOf(key, first.Operation()) }), faults
		}
		return j.list(in.List, cugIndex, cugRestriction)
	})
}

// place returns what one row asks for. An empty restriction is none, as an empty cell of an import clears its data.
func (in MemberList) place(r *row) (place jobs.Joining, faults []fault) {
	var err error
	place = in.Joining
	if text := r.text(cugIndex); text != "" {
		if place.Index, err = pointer(cug.ParseIndex(text)); err != nil {
			faults = append(faults, fault{r.line, cugIndex, err})
		}
	}
	if text := r.text(cugRestriction); text != "" || r.present.has(cugRestriction) && place.Restriction == nil {
		if place.Restriction, err = pointer(orZero(text, cug.ParseRestriction)); err != nil {
			faults = append(faults, fault{r.line, cugRestriction, err})
		}
	}
	return place, faults
}

// Leave takes many subscribers out of a group.
func Leave(ctx context.Context, o Options, l List, group cug.Name) (Report, error) {
	return runOnGroup(ctx, o, "cug leave", l, group, func(j *job) error {
		j.eachNamed(jobs.Leaving(group, false))
		return j.list(l)
	})
}
