package server_test

import (
	"slices"
	"strings"
	"testing"

	"example.com/shush/diameter/cx"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

const smsCriteria = `<InitialFilterCriteria><Priority>20</Priority><ApplicationServer><ServerName>sip:smsc.ims.example</ServerName>` +
	`</ApplicationServer></InitialFilterCriteria>`

func TestPrivateIdentitiesThatNobodyWasGiven(t *testing.T) {
	c := newCore(t, node.Config{})
	psi := shprofile.TypedIdentity{Identity: "sip:conf@ims.example", Type: shprofile.DistinctPSI}
	c.set(alice, provision.Settings{
		AddIdentities:   []identity.Public{"sip:al@ims.example", "sip:bob@ims.example"},
		ProfileSettings: provision.ProfileSettings{AddTyped: []shprofile.TypedIdentity{psi}},
	})
	for name, want := range map[string]identity.Number{
		simIMSI + "@IMS.example": alice, simIMSI + "@ims.mnc001.mcc262.3gppnetwork.org": alice, alice + "@ims.example": alice,
		"al@ims.example": alice, "bob@ims.example": "+4930999999",
		simIMSI + "@other.example": "", alice + "@other.example": "", "conf@ims.example": "", "network@shush.invalid": "", simIMSI: "",
	} {
		check(t, c.HSS.Core.Config.Store.View(t.Context(), func(r storage.Reader) error {
			if s, _, err := change.FindPrivate(r, name); storage.Absent(err) != (want == "") || err == nil && s.Number != want {
				t.Errorf("%s leads to %v (%v), want %q", name, s, err, want)
			}
			return nil
		}))
	}
}

func TestShAgreesWithCx(t *testing.T) {
	c := newCore(t, node.Config{})
	as := c.AS(asOne)
	criteria := sh.Selection{
		User: sh.User{Public: aliceTel}, References: []shprofile.DataReference{shprofile.InitialFilterCriteria},
		Keys: shprofile.Keys{ServerName: "sip:smsc.ims.example"},
	}
	identities := sh.Selection{User: sh.User{Public: aliceTel}, References: []shprofile.DataReference{shprofile.IMSPublicIdentity}}
	must(as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: criteria}))
	must(as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: identities}))
	pushed := func() shprofile.Value {
		pnr := as.Next()
		pnr.Answer(nil)
		return pnr.Data.Values[0]
	}

	put, _, err := c.HSS.Provision.PutCriteria(t.Context(), nodetest.Now, []byte(smsCriteria))
	check(t, err)
	if got := pushed(); got.Content != smsCriteria {
		t.Errorf("the AS is pushed %v", got)
	}
	scscf := c.cscf(scscfOne)
	profile := string(must(scscf.sar(cx.Registration, aliceIMPI, aliceSIP)).UserData)
	got := must(as.Pull(t.Context(), sh.PullRequest{Selection: criteria})).Data.Values[0].Content
	if !strings.Contains(profile, got+"</ServiceProfile>") {
		t.Errorf("Sh has %s, and Cx %s", got, profile)
	}
	ids := must(must(as.Pull(t.Context(), sh.PullRequest{Selection: identities})).Data.Values[0].Identifiers()).Identities
	for _, id := range ids {
		if !strings.Contains(profile, "<PublicIdentity><Identity>"+string(id.Identity)+"<") ||
			strings.Count(profile, "<PublicIdentity><Id") != len(ids) {
			t.Errorf("Sh has %v, and Cx %s", ids, profile)
		}
	}

	shown := view.DetailOf(must(c.HSS.Provision.Subscriber(t.Context(), alice)))
	if r := shown.Registrations; len(r) != 1 || r[0].Private != aliceIMPI || r[0].SCSCF != scscf.name || r[0].Since.IsZero() ||
		!slices.Equal(shown.Secrets, []string{"aka", "sip-password"}) {
		t.Errorf("show has %+v and %v", r, shown.Secrets)
	}

	c.network("domain", "new.example")
	if got := pushed(); !strings.Contains(got.Content, "sip:"+alice+"@new.example") {
		t.Errorf("the AS is pushed %v", got)
	}
	must(c.HSS.History.Undo(t.Context(), nodetest.Now, put.Revision, false))
	if got, n := pushed(), must(c.HSS.Provision.Network(t.Context())); got != (shprofile.Value{Element: "IFCs"}) || n.Domain != "new.example" {
		t.Errorf("after the undo the AS is pushed %v, and the domain is %s", got, n.Domain)
	}
}
