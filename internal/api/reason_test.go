package api_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/provision"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
)

func TestATiedTokenWeakensNoBarByAnyRequest(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	billing := s.Token("billing", change.RoleOperate, "debt")
	const other = "/v1/subscribers/+4930123457"
	s.Add(provision.Settings{Number: "+4930123457"})
	s.do(s.admin, "PATCH "+anna, `{"home_country":"DE"}`).want(200, `"change":5`)
	s.do(s.admin, "PATCH "+anna, `{"roaming_in":"FR"}`).want(200, `"change":6`)
	s.do(s.admin, "PATCH "+anna, `{"add_wildcards":["sip:desk!.*!@ims.example"]}`).want(200)
	s.bar(s.admin, "outgoing-international", "fraud").want(200)
	context := string(shprofile.Context{HomeCountry: "CU"}.Document())
	before := s.etag()
	for _, request := range [][2]string{
		{"PATCH " + anna, `{"home_country":"CU"}`},
		{"PATCH " + anna, `{"roaming_in":"CU"}`},
		{"PUT " + anna + "/data/SHUSH-CONTEXT", context},
		{"POST " + anna + "/data", string(shprofile.Data{RepositoryData: []shprofile.Item{
			{ServiceIndication: shprofile.ContextItem, ServiceData: []byte(context)},
		}}.XML())},
		{"POST /v1/history/6/undo", ""},
		{"POST /v1/jobs/import", "msisdn,roaming-in\n" + number + ",CU\n"},
		{"POST /v1/subscribers", `{"number":"+4930123458","identities":["sip:desk7@ims.example"]}`},
		{"PATCH " + other, `{"add_wildcards":["sip:desk7!.*!@ims.example"]}`},
	} {
		a := s.do(billing, request[0], request[1])
		if text := a.text + a.rest(); !strings.Contains(text, "billing is tied to the reason debt") || s.etag() != before {
			t.Errorf("%s %s was not refused: %s", request[0], request[1], text)
		}
	}
	for _, spelling := range []string{"sip:+4930123456@ims.example", "sip:4930123456@elsewhere.example"} {
		if a := s.do(billing, "PATCH "+other, `{"add_identities":["`+spelling+`"]}`); a.StatusCode == http.StatusOK {
			t.Errorf("%s was given to a subscriber without the bar", spelling)
		}
	}
	s.do(billing, "PATCH "+other, `{"roaming_in":"CU","add_identities":["sip:ben@ims.example"]}`).want(200)
}

func TestOnlyAnAdminWritesTheNetworksItem(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	put := "PUT /v1/subscribers/" + string(shprofile.NetworkIdentity) + "/data/SHUSH-NETWORK"
	document := string(shprofile.Network{Country: "CU"}.Document())
	s.do(s.Token("billing", change.RoleOperate, "debt"), put, document).want(403, "needs admin")
	s.do(s.Token("crm", change.RoleOperate, ""), put, document).want(403, "needs admin")
	s.do(s.admin, put, document).want(200, `"changed":true`)
}

// The verdict is the judge: no move that a tied token may make lets a request through that another reason's bar stopped.
func TestATiedTokenMovesASubscriberOnlyWhereEveryBarHolds(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{Ephemeral: true})
	billing := s.Token("billing", change.RoleOperate, "debt")
	network := shprofile.Network{PremiumInformation: []string{"+499001"}, PremiumEntertainment: []string{"+499003"}}
	for i := range network.OperatorTypes {
		network.OperatorTypes[i] = []string{"+4930*"}
	}
	stopped := func(c odb.Category, at shprofile.Context) (all []bool) {
		p := screen.NewProfile(nil).WithNetwork(network).WithContext(at)
		for _, dialled := range []string{"+4930123999", "+33142685300", "0900 1234567", "0900 3234567"} {
			party, _ := p.ReadParty(dialled)
			for _, kind := range []screen.Kind{screen.Outgoing, screen.Incoming, screen.Registration, screen.Diversion, screen.Transfer} {
				r := screen.Request{Kind: kind, Party: party, Legs: [2]screen.Leg{{Outgoing: true, Party: party}}}
				all = append(all, p.Covering(odb.SetOf(c), r) != 0)
			}
		}
		return all
	}
	move := func(token string, to shprofile.Context) bool {
		body := fmt.Sprintf(`{"home_country":%q,"roaming_in":%q}`, to.HomeCountry, to.RoamingIn)
		return s.open(token, "PATCH "+anna, body).StatusCode == http.StatusOK
	}
	in := func(home, visited identity.Country) shprofile.Context {
		return shprofile.Context{HomeCountry: home, RoamingIn: visited}
	}
	home, france := in("DE", ""), in("DE", "FR")
	for c := range odb.All.Categories() {
		s.do(s.admin, "DELETE "+anna+"/bars?all=true", "").want(200)
		s.bar(s.admin, c.String(), "fraud").want(200)
		for i, way := range [][2]shprofile.Context{
			{home, france}, {france, home}, {home, in("FR", "")}, {france, in("FR", "FR")}, {france, in("DE", "DE")}, {in("DE", "DE"), home},
		} {
			move(s.admin, way[0])
			moved, was, is := move(billing, way[1]), stopped(c, way[0]), stopped(c, way[1])
			for probe := range was {
				if moved && was[probe] && !is[probe] {
					t.Errorf("%s: the move from %v to %v lets request %d through", c, way[0], way[1], probe)
				}
			}
			if harmless := c == odb.Outgoing || c == odb.OutgoingRoaming && i == 0; harmless && !moved {
				t.Errorf("%s: the move from %v to %v was refused", c, way[0], way[1])
			}
		}
	}
}

func TestATiedTokensReasonIsItsDefault(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	billing := s.Token("billing", change.RoleOperate, "debt")
	s.bar(s.admin, "incoming", "manual").want(200)
	const putODB = "PUT " + anna + "/data/IMS-ODB-Information"
	for _, pair := range [][4]string{
		{"POST " + anna + "/bars", `{"categories":["outgoing"]}`, "DELETE " + anna + "/bars", ""},
		{"POST /v1/jobs/bar?category=outgoing", number, "POST /v1/jobs/unbar", number},
		{"POST /v1/jobs/bar?category=outgoing&sync=true", number, "POST /v1/jobs/unbar", number},
		{"POST /v1/jobs/import", "msisdn,bars\n" + number + ",outgoing\n", putODB, string(odb.SetOf(odb.Incoming).Document(nil))},
		{putODB, string(odb.SetOf(odb.Incoming, odb.Outgoing).Document(nil)), "DELETE " + anna + "/bars", ""},
	} {
		s.do(billing, pair[0], pair[1]).want(200).rest()
		s.do(billing, "GET "+anna, "").want(200, `"category":"outgoing","reason":"debt"`)
		s.do(billing, pair[2], pair[3]).want(200).rest()
		s.do(billing, "GET "+anna, "").want(200, `"in_force":["incoming"]`)
	}
}
