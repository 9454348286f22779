package metrics_test

import (
	"strings"
	"testing"
	"time"

	"example.com/shush/diameter/cx"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/shprofile/identity"
)

// cxScrape has a server answer on Cx and send a PPR and an RTR, and returns a scrape that has counted all of that.
func cxScrape(t *testing.T) (scrape string) {
	const number, public = "+15550001", "tel:+15550001"
	s := nodetest.HTTP(t, node.Config{HSS: change.Config{Lab: true}}, number)
	get := getter(t, s)
	c, err := cx.Dial(t.Context(), s.Server().Diameter, cx.ClientConfig{
		Host: "scscf.example", Realm: "example", OnPushProfile: func(cx.PPR) error { return &cx.Error{Result: cx.TooMuchData} },
	})
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	_, _ = c.Locate(t.Context(), cx.LIR{Public: public})
	_, _ = c.Assign(t.Context(), cx.SAR{Public: []identity.Public{public}, ServerName: "sip:scscf.example", Type: cx.UnregisteredUser})
	more := provision.Settings{AddIdentities: []identity.Public{"sip:more@ims.example"}}
	if _, err := s.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, number, more); err != nil {
		t.Fatal(err)
	}
	for _, line := range []string{
		`shush_diameter_requests_total{command="LIR",result="5003"} 1`,
		`shush_diameter_requests_total{command="SAR",result="2001"} 1`,
		`shush_diameter_requests_total{command="MAR",result="5012"} 0`,
		`shush_cx_pushes_total{command="PPR",host="scscf.example",outcome="refused"} 1`,
		`shush_cx_pushes_total{command="RTR",host="scscf.example",outcome="confirmed"} 1`, // which that refusal calls for
	} {
		for deadline := time.Now().Add(nodetest.Patience); !strings.Contains(scrape, line+"\n"); <-time.After(10 * time.Millisecond) {
			scrape = get("/metrics")
			if time.Now().After(deadline) {
				t.Fatalf("there is no %s in\n%s", line, scrape)
			}
		}
	}
	return scrape
}
