package console

import (
	"strings"

	"example.com/shush/internal/api"
	"example.com/shush/internal/hss"
)

// find goes to the subscriber who has an identity. A desk pastes an IMSI or an address without
// its scheme, so each that could be meant is tried, after the text as it is.
func find(v *visit) error {
	typed := v.Query("q")
	if typed == "" {
		return v.redirect(Root + "subscribers")
	}
	schemes := []string{"", "imsi:"}
	if strings.Contains(typed, "@") {
		schemes = []string{"", "sip:", "impi:", "extid:"}
	}
	var malformed error
	wellFormed := false
	for _, scheme := range schemes {
		_, err := api.ShowMember.Do(v, v.Caller, api.Subject{Who: hss.Who(scheme + typed)})
		switch cause := hss.CauseOf(err); {
		case err == nil:
			return v.redirect(link("subscriber", "who", scheme+typed))
		case cause == hss.NotFound:
			wellFormed = wellFormed || scheme != "imsi:" // a national number deserves its own message
		case cause != hss.Invalid:
			return err
		case malformed == nil:
			malformed = err
		}
	}
	if !wellFormed {
		return malformed
	}
	return hss.NotFound.Errorf("no subscriber has the identity %.200q; try another of theirs, or look in the history for one who was deleted", typed)
}

func showSubscribers(v *visit) (api.Page[api.Subscriber], error) {
	in := api.SubscribersRequest{Reason: v.Query("reason"), Paging: v.paging(50)}
	if v.Query("barred") != "" {
		in.Barred = new(true)
	}
	page, err := api.ListSubscribers.Do(v, v.Caller, in)
	v.refuse(err)
	return page, nil
}

func addSubscriber(f *form) (notice, error) {
	out, err := submit(f, api.AddSubscriber, api.AddRequest{
		Number: f.text("number"), Identities: api.Identities{Public: strings.Fields(f.text("identities"))}, Settings: api.Settings{IMSI: new(f.text("imsi"))},
	})
	number := string(out.Subscriber.Number)
	return notice{page: link("subscriber", "who", number), Text: "Added " + number + "."}, err
}
