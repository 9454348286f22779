package bulk_test

import (
	"testing"
	"time"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
)

func list(content string) bulk.List { return bulk.List{File: file(content)} }

func TestSyncMakesOneReasonEqualTheList(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load("msisdn,imsi,bars,reason\n+4930123456,,outgoing,debt\n+4930123456,,outgoing,fraud\n+4930123457,,incoming,debt\n+4930123458,262010000000001,,\n")
	in := bulk.Barring{List: list(ben + "\nimsi:262010000000001\n+4930999999\n" + ben), Sync: true}
	s.refused("1 of 4 rows", func() (bulk.Report, error) { return s.tryBar(in) })
	s.wantTold("line 3, column 1: +4930999999 is not a subscriber => skip-unknown")

	for _, s.options.DryRun = range []bool{true, false} {
		in.List = list(ben + "\nimsi:262010000000001\n+4930999999\n" + ben)
		in.SkipUnknown = true
		if r := s.must(s.tryBar(in)); r.Changed != 2 || r.Freed != 1 || r.Unknown != 1 || r.FirstRemoved[0] != anna ||
			(r.Job == 0) != s.options.DryRun {
			t.Errorf("got %+v", r)
		}
	}
	s.wantState(anna+" outgoing fraud", ben+" outgoing debt", cleo+" 262010000000001 outgoing debt")
	if r := s.must(s.tryBar(bulk.Barring{List: list("Phone,Amount\n" + ben + ",12\n" + cleo + ",13"), Sync: true})); r.Job != 0 ||
		r.Unchanged != 2 {
		t.Errorf("got %+v", r)
	}
}

func TestSyncDistrustsAShortList(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load(column(20))
	s.must(s.tryBar(bulk.Barring{List: list(column(10))}))
	for content, want := range map[string]string{
		"":          "the file is empty",
		"Debtors\n": "the file is empty",
		anna:        "the file names no subscriber at all",
		column(4):   "the sync would free 6 of the 10 subscribers barred for debt, which is more than 50%",
	} {
		s.refused(want, func() (bulk.Report, error) {
			return s.tryBar(bulk.Barring{List: bulk.List{File: file(content), SkipUnknown: true}, Sync: true})
		})
	}
	if r := s.must(s.tryBar(bulk.Barring{List: list(column(1)), Sync: true, MaxRemoved: new(bulk.Share(90))})); r.Freed != 9 {
		t.Errorf("got %+v", r)
	}
}

func TestBlocks(t *testing.T) {
	t.Parallel()
	s := newSite(t, ben, "+49301234570", "+4930123460").inGermany()
	block := func(text string) bulk.List {
		b, err := bulk.ParseBlock(text)
		if err != nil {
			t.Fatal(err)
		}
		return bulk.List{Block: b}
	}
	if r := s.must(bulk.Add(s.ctx, s.options, block("030 123456 .. 030 123457").Block, provision.Settings{})); r.Added != 1 ||
		r.Unchanged != 1 {
		t.Errorf("got %+v", r)
	}
	if r := s.must(s.tryBar(bulk.Barring{List: block("+4930123450..+4930123459")})); r.Changed != 2 || r.Unknown != 8 {
		t.Errorf("got %+v", r)
	}
	s.must(bulk.Unbar(s.ctx, s.options, block(ben+"..+4930123460"), provision.UnbarRequest{Reason: "debt"}))
	sales := provision.JoinRequest{Membership: cug.Membership{Group: "sales", Index: 3}}
	s.must(bulk.Join(s.ctx, s.options, block(ben+"..+4930123460"), sales))
	s.wantState(anna+" outgoing debt", ben+" sales:3@0441:00C8", "+49301234570", "+4930123460 sales:3@0441:00C8")

	for text, want := range map[string]string{
		"+4930123000..999":          "write both ends in full",
		"+4930123000..+49301239999": "differ in length",
		"+4930123999..+4930123000":  "swap them",
		"+4930000000..+4931000000":  "has 1000001 numbers, and the limit is 1000000",
		"+4940123000..+4940123999":  "none of the 1000 numbers",
	} {
		s.refused(want, func() (bulk.Report, error) { return s.tryBar(bulk.Barring{List: block(text)}) })
	}
	sales.Group = "board"
	s.refused("there is no group board", func() (bulk.Report, error) { return bulk.Join(s.ctx, s.options, block(anna+".."+ben), sales) })
}

func TestWaitingEndsWithTotals(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load(column(5))
	as := s.AS("as.ims.example")
	answers := map[identity.Public]error{}
	for i, answer := range []error{nil, &sh.Error{Result: sh.TooMuchData}, &sh.Error{Result: sh.UserUnknown}} {
		user := identity.Public("tel:" + number(i))
		as.Watch(user, shprofile.ODBInformation)
		answers[user] = answer
	}
	s.options.Order = nodetest.Wait
	go func() {
		for range answers {
			pnr := as.Next()
			pnr.Answer(answers[pnr.User.Public])
		}
	}()
	if r := s.must(s.tryBar(bulk.Barring{List: list(column(4))})); *r.Pushes != (bulk.Totals{Confirmed: 1, Refused: 1, Unsubscribed: 2}) {
		t.Errorf("got %+v", r.Pushes)
	}

	as.Watch(identity.Public("tel:"+number(4)), shprofile.ODBInformation).Leave()
	s.options.Order.Wait = time.Millisecond
	for range 2 { // the second time there is nothing new, and it waits for what is outstanding
		if r := s.must(s.tryBar(bulk.Barring{List: list(number(0) + "\n" + number(4))})); *r.Pushes != (bulk.Totals{Confirmed: 1, Pending: 1}) {
			t.Errorf("got %+v", r.Pushes)
		}
	}
}

// The AS answers nothing at first, so most of the job's pushes are still in the outbox when the
// urgent one must leave.
func TestASingleBarOvertakesAJob(t *testing.T) {
	t.Parallel()
	const n = 1200
	s := siteOf(t, nodetest.Start(t, node.Config{HSS: change.Config{Lab: true, PushTimeout: time.Hour}}))
	s.load(column(n + 1))
	as := s.AS("as.ims.example")
	for i := range n + 1 {
		as.Watch(identity.Public("tel:"+number(i)), shprofile.ODBInformation)
	}
	s.must(s.tryBar(bulk.Barring{List: list(column(n)), MaxAdded: new(bulk.Share(100))}))
	s.did(s.HSS.Provision.Bar(s.ctx, nodetest.Now, change.Who(number(n)), debt))
	for ahead := 0; ; ahead++ {
		pnr := as.Next()
		if pnr.Answer(nil); pnr.User.Public == identity.Public("tel:"+number(n)) {
			break
		}
		if ahead > n/2 {
			t.Fatalf("%d of the job's pushes went first", ahead)
		}
	}
}
