package as

import (
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"example.com/shush/internal/blocklist"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/reasons"
	"example.com/shush/odb"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
)

func anyOf[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

const careLine = "tel:+498001234567"

var (
	generatedGroups = []cug.Name{"sales", "board"}
	strangers       = []string{munich, paris, premium, "tel:+12025550123", "tel:+8816123456789", careLine, "tel:+88216123456789"}
)

// generateSubscribers adds subscribers with bars, rules and groups, and returns their tel URIs.
func (s *scene) generateSubscribers(random *rand.Rand) (users []string) {
	ctx, h, now := s.t.Context(), s.node.HSS, nodetest.Now
	s.must(h.Provision.SetNetwork(ctx, now, map[string]string{
		"operator-1": "+881*", "service-centre": "+491710000000",
		"country": "DE", "domain": "ims.example",
	}))
	s.generatePolicy()
	for i, name := range generatedGroups {
		s.must(h.Provision.CreateGroup(ctx, now, cug.Group{Name: name, Interlock: 0x044100C8 + cug.Interlock(i)}))
	}
	for i := range 40 {
		users = append(users, fmt.Sprintf("tel:%s%02d", anyOf(random, "+493055501", "+493055501", "+331234567"), i))
	}
	categories := []odb.Category{
		odb.Outgoing, odb.OutgoingInternational, odb.OutgoingInternationalExceptHome, odb.OutgoingRoaming,
		odb.Incoming, odb.IncomingRoaming, odb.PremiumInformation, odb.Operator1,
	}
	for i, user := range users {
		who := change.Who(user)
		s.node.Add(provision.Settings{Number: user, RoamingIn: new(anyOf[identity.Country](random, "", "", "", "FR", "US"))})
		if i < len(users)/2 { // in turn, so that each is met
			category := categories[i%len(categories)]
			reason := anyOf[odb.Reason](random, "debt", "debt", "theft", odb.Manual)
			s.must(h.Provision.Bar(ctx, now, who, provision.BarRequest{Categories: odb.SetOf(category), Reason: reason}))
			if random.IntN(3) == 0 {
				s.must(h.Provision.Bar(ctx, now, who, provision.BarRequest{Categories: odb.SetOf(anyOf(random, categories...)), Reason: "fraud"}))
			}
		}
		if random.IntN(3) == 0 {
			program := anyOf(random, barring.BAOC, barring.BOIC, barring.BOICExHC, barring.BAIC, barring.BICRoam, barring.ACR, barring.ACR)
			s.must(h.Provision.Activate(ctx, now, who, program, 0))
		}
		for range 3 {
			direction, party := anyOf(random, barring.Incoming, barring.Outgoing), anyOf(random, anyOf(random, users, strangers)...)
			s.must(h.Provision.ListParty(ctx, now, who, provision.ListingRequest{Direction: direction, Party: party, Allow: random.IntN(3) == 0}))
		}
		s.generateMemberships(random, who)
	}
	return users
}

// generatePolicy declares reasons that allow strangers and subscribers, and closes some of both.
func (s *scene) generatePolicy() {
	ctx, core, now := s.t.Context(), s.node.HSS.Core, nodetest.Now
	for key, settings := range map[odb.Reason]reasons.Settings{
		"debt":  {Allow: &[]string{"0800 1234567", "+33142685300", "030 55501?[1-5]"}, Redirect: new("sip:pay@ims.example")},
		"theft": {Allow: &[]string{"0800*", "+331234567*"}},
		"fraud": {},
	} {
		s.must(reasons.Service{Core: core}.Set(ctx, now, key, settings))
	}
	list := blocklist.Service{Core: core}
	s.must(list.Add(ctx, now, blocklist.Request{Reason: "fraud"}, []string{"00882*", "+*37"}))
	s.must(list.Add(ctx, now, blocklist.Request{Reason: "fraud", Incoming: true}, []string{"+1202*", "+*3[89]"}))
}

func (s *scene) generateMemberships(random *rand.Rand, who change.Who) {
	ctx, h := s.t.Context(), s.node.HSS
	groups := anyOf(random, nil, generatedGroups[:1], generatedGroups[:1], generatedGroups)
	for i, name := range groups {
		restriction := anyOf(random, cug.Unrestricted, cug.Unrestricted, cug.Unrestricted, cug.IncomingBarred, cug.OutgoingBarred)
		s.must(h.Provision.JoinGroup(ctx, nodetest.Now, who, provision.JoinRequest{
			Membership:   cug.Membership{Group: name, Index: cug.Index(i + 1), Restriction: restriction},
			Preferential: restriction != cug.OutgoingBarred && random.IntN(3) > 0,
		}))
	}
	if groups != nil {
		s.must(h.Provision.SetAccess(ctx, nodetest.Now, who, provision.Access{
			Outgoing: new(anyOf(random, cug.OutgoingPermanent, cug.OutgoingPermanent, cug.OutgoingPerCall, cug.OutgoingNone)),
			Incoming: new(anyOf(random, cug.IncomingAllowed, cug.IncomingNotAllowed)),
		}))
	}
}

// attempt is one call or message, as `shush check` is asked about it and as a phone sends it.
type attempt struct {
	asked    string
	question provision.Question
	from, to string
	more     []string
}

// generateAttempt lets the AS stand alone between two subscribers, and puts it behind an S-CSCF for a stranger.
func (s *scene) generateAttempt(random *rand.Rand, users []string) attempt {
	user := anyOf(random, users...)
	a := attempt{asked: user, from: user}
	kind := random.IntN(10)
	switch kind {
	case 0, 8, 9:
		a.to = anyOf(random, append([]string{
			"tel:112", "tel:030123457", "tel:+333680", munich + ";rn=+33123456789", careLine + ";rn=+33123456789", paris + "99",
			"sip:08001234567@ims.example", "sip:+498001234567@foreign.example",
		}, strangers...)...)
		a.more = s.servedAs(user, "sescase=orig")
	case 1:
		a.from, a.to, a.question.Kind = anyOf(random, strangers...), user, screen.Incoming
		a.more = s.servedAs(user, "sescase=term")
	case 2:
		a.question.Service, a.question.Address = barring.SMS, anyOf(random, append([]string{"tel:0612345678", "tel:089777777"}, strangers...)...)
		a.to = "tel:+491710000000"
		a.more = s.servedAs(user, "sescase=orig", asserted(user), "Content-Type: application/vnd.3gpp.sms", "", submitTo(a.question.Address))
		return a
	default:
		a.to = anyOf(random, users...)
		if random.IntN(2) == 0 {
			a.asked, a.question.Kind = a.to, screen.Incoming
		}
	}
	a.question.Address = map[screen.Kind]string{screen.Outgoing: a.to, screen.Incoming: a.from}[a.question.Kind]
	a.more = append(a.more, asserted(a.from))
	a.question.Anonymous = random.IntN(3) == 0
	if a.question.Anonymous {
		a.more = append(a.more, "Privacy: id")
	}
	switch body := random.IntN(6); {
	case body == 0:
		a.question.Service = barring.SMS
		a.more = append(a.more, "Content-Type: text/plain", "", "hello")
	case body == 1 && a.from == user:
		a.question.CUG = &cug.Body{
			HasOperation: true, HasIndex: random.IntN(4) > 0, Index: anyOf[cug.Index](random, 1, 2), OutgoingAccessRequest: random.IntN(2) == 0,
		}
		a.more = append(a.more, multipart(audioPart, "Content-Type: "+cug.ContentType+"\r\n\r\n"+string(a.question.CUG.Document()))...)
	}
	return a
}

// submitTo returns an RP-DATA (TS 24.011 §7.3.1.2) with an SMS-SUBMIT for a tel URI, through +491710000000.
func submitTo(recipient string) string {
	digits, international := strings.CutPrefix(strings.TrimPrefix(recipient, "tel:"), "+")
	submit := fmt.Sprintf("0105%02x%s", len(digits), map[bool]string{false: "81", true: "91"}[international])
	for padded := digits + "f"; len(padded) > 1; padded = padded[2:] {
		submit += padded[1:2] + padded[:1]
	}
	submit += "000002e834"
	body, _ := hex.DecodeString(fmt.Sprintf("0009000791947101000000%02x%s", len(submit)/2, submit)) // it holds only digits
	return string(body)
}

// expect sends the attempt, and fails the test unless it fares as the verdict says.
func (s *scene) expect(a attempt, v screen.Verdict) {
	s.t.Helper()
	status, cause := strconv.Itoa(v.SIPStatus), "!Q.850"
	if v.Q850Cause != 0 {
		cause = fmt.Sprintf("Q.850;cause=%d", v.Q850Cause)
	}
	switch {
	case a.question.Service == barring.SMS:
		s.caller.Request(s.Address(), "MESSAGE", a.from, a.to, a.more...)
		if v.Allowed {
			s.callee.Respond(s.callee.Expect("MESSAGE"), "202 Accepted")
			status = "202"
		}
		s.caller.Expect(status)
	case v.Allowed:
		s.passes(s.dial(a.from, a.to, a.more...), "!INVITE sip:pay@")
	case v.Redirect != "":
		s.passes(s.dial(a.from, a.to, a.more...), "INVITE "+v.Redirect)
	default:
		s.refused(s.dial(a.from, a.to, a.more...), status, cause)
	}
}

func TestCheckAgreesWithARealCall(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(24, 654))
	s := newHSSScene(t)
	users := s.generateSubscribers(random)
	s.start(Config{}, s.node.Config.Listen)

	var (
		a       attempt
		checked provision.Checked
		err     error
	)
	defer func() {
		if t.Failed() {
			t.Logf("the last attempt was from %s to %s with %q, and check said %+v at %+v", a.from, a.to, a.more, checked.Steps(), checked.Ends)
		}
	}()
	seen := map[string]bool{}
	for i := 0; i < 800 && !t.Failed(); i++ {
		a = s.generateAttempt(random, users)
		if checked, err = s.node.HSS.Provision.Check(t.Context(), change.Who(a.asked), a.question); err != nil {
			t.Fatal(err)
		}
		s.expect(a, checked.Verdict)
		if checked.Ends != nil {
			seen[fmt.Sprintf("%s %s %d", checked.Ends.DecidedAt, checked.DecidedBy, checked.SIPStatus)] = true
		}
		for _, step := range checked.Steps() {
			for _, finding := range []string{"lets this through", "is redirected", "is not redirected", ", but not at"} {
				seen[finding] = seen[finding] || strings.Contains(step.Text, finding)
			}
		}
	}
	for _, outcome := range []string{
		"  0", "caller odb 603", "caller barring 603", "caller cug 403",
		"callee odb 603", "callee barring 603", "callee barring 433", "callee cug 403",
		"caller blocklist 603", "callee blocklist 603", "lets this through", "is redirected", "is not redirected", ", but not at",
	} {
		if !seen[outcome] && !t.Failed() {
			t.Errorf("no call ended as %q, only as %v", outcome, seen)
		}
	}
}
