package console_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// importMany imports the subscribers from +4920000000 on, who come before number in a list.
func (s shift) importMany(count int) (all []change.Who) {
	t := s.t
	t.Helper()
	var file strings.Builder
	file.WriteString("msisdn\n")
	for i := range count {
		all = append(all, change.Who(fmt.Sprint("+49", 20_000_000+i)))
		fmt.Fprintln(&file, all[i])
	}
	importer := stranger(t, s.Server)
	importer.Timeout = browserPatience
	bearer := "Bearer " + s.Token("importer", change.RoleOperate, "")
	importer.send(http.MethodPost, "../v1/jobs/import", file.String(), "Authorization", bearer, "Content-Type", "text/csv").want(200)
	return all
}

func (s shift) rows(within string, count int) {
	s.t.Helper()
	s.until(fmt.Sprintf("document.querySelectorAll(%q).length == %d", within+" .rows > li:not(.empty)", count))
}

func TestFiltersFindTheirMatches(t *testing.T) {
	s := newShift(t)
	s.visit(anna)
	s.send("#bar", "category=outgoing", "note=lost phone")
	s.importMany(20_100) // more than one read of the store looks at
	for _, filter := range []string{"author=desk", "reason=manual"} {
		s.visit("history")
		s.send("main", filter)
		s.shows(".rows", "lost phone")
		s.rows("main", 1)
	}
	s.visit("subscribers?reason=manual")
	s.shows(".rows", number)
}

func TestALargeGroupIsPagedAndSearched(t *testing.T) {
	s := newShift(t)
	s.group(s.importMany(60)...)
	s.visit("group?group=sales")
	s.shows("#members h2", "60 members")
	s.rows("#members", 50)
	s.screenshot("large-group")
	s.click("[rel=next]")
	s.shows("#members .rows", "+4920000059")
	s.rows("#members", 10)
	s.send("#members >", "search=000 0017")
	s.shows("#members .rows", "+4920000017")
	s.rows("#members", 1)
	s.send("#members >", "search=777")
	s.shows("#members .rows", "No member matches.")
}

func TestEveryFieldReadsASubscriberAlike(t *testing.T) {
	s := newShift(t)
	s.Add(provision.Settings{
		Number: "+4940654321", IMSI: new(identity.IMSI("001010000000002")), AddIdentities: []identity.Public{"sip:bob@ims.example"},
	})
	s.group()
	as := s.AS("as.ims.example")
	for _, typed := range []string{"001010000000002", "bob@ims.example", "sip:+4940654321@ims.example"} {
		s.visit("find?q=" + url.QueryEscape(typed))
		s.shows("h1", "+4940654321")

		s.visit("history?who=" + url.QueryEscape(typed))
		s.shows(".rows", "subscriber add +4940654321")

		s.visit("ladder?who=" + url.QueryEscape(typed))
		s.shows("#ladder-state", "live")
		as.Read("tel:+4940654321", shprofile.ODBInformation)
		s.shows("#rungs", "UDR")

		s.visit("group?group=sales")
		s.send("#join", "who="+typed, "index=1")
		s.shows("#members .rows", "+4940654321")
		s.send("#members >", "search="+typed)
		s.rows("#members", 1)
		s.must(s.HSS.Provision.LeaveGroup(t.Context(), nodetest.Now, "+4940654321", "sales"))
	}
	s.visit("ladder?who=nobody@ims.example")
	s.shows(notice, "is no subscriber")
}

func TestPeersHasALabASThatIsAway(t *testing.T) {
	s := newShift(t)
	s.AS("here.ims.example")
	s.AS("away.ims.example").Watch(user, shprofile.ODBInformation).Leave()
	s.bar(odb.Outgoing, "debt")
	s.visit("peers")
	s.shows("#peers li:has([href$='away.ims.example'])", "backlog of 1")
	s.shows("#peers li:has([href$='away.ims.example'])", "not connected")
	s.shows("#peers", "here.ims.example")
	if s.holds("document.querySelector('#peers').innerText.includes('relay')") {
		t.Error("an AS is called a relay")
	}
	s.click("#peers [href$='away.ims.example']")
	s.shows("main", "backlog of 1")
}
