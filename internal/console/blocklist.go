package console

import (
	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/rest"
)

var blocklistForms = forms{"add": addToBlocklist, "remove": removeFromBlocklist}

type blocklistPage struct {
	rest.Page[view.BlocklistEntry]
	Reasons []api.Reason
}

func showBlocklist(v *visit) (p blocklistPage, err error) {
	if p.Reasons, err = declaredReasons(v); err != nil {
		return p, err
	}
	in := api.BlocklistQuery{Match: v.Query("match"), Reason: v.Query("reason"), Paging: v.paging(50)}
	for { // a page of the endpoint may be empty, and yet not the last
		p.Page, err = api.ListBlocklist.Do(v, v.Caller, in)
		if err != nil || len(p.Items) > 0 || p.Next == "" {
			v.refuse(err)
			return p, nil
		}
		in.Cursor = p.Next
	}
}

func addToBlocklist(f *form) (notice, error) {
	in := api.BlocklistAddRequest{
		Waiting: waiting, Patterns: []string{f.text("pattern")}, Incoming: f.flag("incoming"),
		Reason: f.text("reason"), Note: f.text("note"), Until: f.end(), Replace: f.flag("replace"),
	}
	out, err := submit(f, api.AddToBlocklist, in)
	if err != nil {
		return notice{}, err
	}
	entry := out.Entries[0]
	n := noticeOf(out.Delivery, "Closed to everyone: calls %s %s.", toOrFrom(entry.Incoming), entry.Pattern)
	if outlasts(entry.Until, in.Until) {
		n.longerStays(f, "entry", entry.Until, in.Until)
	}
	return n, nil
}

func removeFromBlocklist(f *form) (notice, error) {
	out, err := submit(f, api.RemoveFromBlocklist, api.BlocklistRemoveRequest{
		Waiting: waiting, Patterns: []string{f.text("pattern")}, Incoming: f.flag("incoming"), Reason: f.text("reason"),
	})
	return noticeOf(out.Delivery, "Removed the entry for calls %s %s (reason %s).",
		toOrFrom(f.flag("incoming")), f.text("pattern"), f.text("reason")), err
}

func toOrFrom(incoming bool) string {
	if incoming {
		return "from"
	}
	return "to"
}
