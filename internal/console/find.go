package console

import (
	"strings"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
	"example.com/shush/internal/rest"
)

// find goes to the subscriber who has an identity.
func find(v *visit) error {
	typed := v.Query("q")
	if typed == "" {
		return v.redirect(Root + "subscribers")
	}
	found, err := api.ShowMember.Do(v, v.Caller, api.Subject{Who: change.Who(typed)})
	if err != nil {
		return err
	}
	return v.redirect(link("subscriber", "who", string(found.Who)))
}

func showSubscribers(v *visit) (rest.Page[view.Subscriber], error) {
	in := api.SubscribersRequest{Reason: v.Query("reason"), Paging: v.paging(50)}
	if v.Query("barred") != "" {
		in.Barred = new(true)
	}
	if v.Query("registered") != "" {
		in.Registered = new(true)
	}
	page, err := api.ListSubscribers.Do(v, v.Caller, in)
	for err == nil && len(page.Items) == 0 && page.Next != "" { // one call looks at only so many subscribers
		in.Cursor = page.Next
		page, err = api.ListSubscribers.Do(v, v.Caller, in)
	}
	v.refuse(err)
	return page, nil
}

func addSubscriber(f *form) (notice, error) {
	out, err := submit(f, api.AddSubscriber, api.AddRequest{
		Number: f.text("number"), Identities: api.Identities{Public: strings.Fields(f.text("identities"))},
		Settings: api.Settings{IMSI: new(f.text("imsi"))},
	})
	number := string(out.Subscriber.Number)
	return notice{page: link("subscriber", "who", number), Text: "Added " + number + "."}, err
}
