package ims

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"reflect"
	"strings"
	"testing"

	"example.com/shush/internal/test/testenv"
	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

const realm = "ims.mnc001.mcc001.3gppnetwork.org"

var network = shprofile.Network{Domain: "ims.example", BarringAS: "sip:as.ims.example"}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func withSIM() *shprofile.Subscriber {
	s := shprofile.NewSubscriber(1, "+4930123456")
	s.IMSI = "001010000000001"
	return &s
}

// office has a second alias set in its implicit set, another outside it, PSIs, a wildcard, and criteria of Release 8.
func office(t testing.TB) *shprofile.Subscriber {
	s := withSIM()
	check(t, s.AddTypedIdentity(shprofile.TypedIdentity{Identity: "sip:pbx![0-9]+!@ims.example", Type: shprofile.WildcardedIMPU}))
	check(t, s.AddAliasSet([]identity.Public{"sip:a&b@ims.example", "tel:+4930777777"}))
	check(t, s.AddAliasSet([]identity.Public{"sip:desk@[::1]"}))
	check(t, s.SetImplicit(3, 1))
	check(t, s.AddTypedIdentity(shprofile.TypedIdentity{Identity: "sip:conf@ims.example", Type: shprofile.DistinctPSI}))
	check(t, s.AddTypedIdentity(shprofile.TypedIdentity{Identity: "sip:chat!.*!@ims.example", Type: shprofile.WildcardedPSI}))
	check(t, s.SetIdentityBarred("tel:+4930777777", true))
	check(t, s.Put(0, "", shprofile.Values{{Element: "IFCs", Content: `<InitialFilterCriteria><Priority>0</Priority>
		<TriggerPoint><ConditionTypeCNF>0</ConditionTypeCNF><SPT><Group>0</Group><SessionCase>4</SessionCase></SPT>
		<SPT><Group>1</Group><Method>REGISTER</Method><RegistrationType>0</RegistrationType></SPT></TriggerPoint>
		<ApplicationServer><ServerName>sip:[::1];x=%</ServerName><IncludeRegisterRequest/></ApplicationServer>
		<DSAI-Tag>own</DSAI-Tag></InitialFilterCriteria>`}}))
	return s
}

func listed(s Set) string {
	var all []string
	for _, id := range s.Identities() {
		all = append(all, map[bool]string{true: "barred:"}[id.Barred]+string(id.URI))
	}
	return strings.Join(all, " ")
}

func TestIdentitiesOfASet(t *testing.T) {
	const (
		number = "sip:+4930123456@ims.example tel:+4930123456"
		sim    = " barred:sip:001010000000001@"
		longer = "ims.mnc010.mcc001.3gppnetwork.org"
	)
	bare := shprofile.NewSubscriber(1, "+4930123456")
	for _, c := range []struct {
		name             string
		set              Set
		private, publics string
	}{
		{"a card", Set{Subscriber: withSIM(), Network: network}, "001010000000001@ims.example", number + sim + "ims.example"},
		{"a handset that knows no domain", Set{Subscriber: withSIM(), Network: network, Named: "sip:001010000000001@" + realm},
			"001010000000001@ims.example", number + sim + "ims.example" + sim + realm},
		{"no domain", Set{Subscriber: withSIM()}, "001010000000001@" + realm, "sip:+4930123456@" + realm + " tel:+4930123456" + sim + realm},
		{"a network code of three digits", Set{Subscriber: withSIM(), Private: "001010000000001@" + longer},
			"001010000000001@" + longer, "sip:+4930123456@" + longer + " tel:+4930123456" + sim + longer},
		{"only a number", Set{Subscriber: &bare, Network: network}, "+4930123456@ims.example", number},
		{"only a number, and no domain", Set{Subscriber: &bare, Named: "sip:+4930123456@lab"}, "+4930123456@lab",
			"tel:+4930123456 sip:+4930123456@lab"},
		{"several alias sets", Set{Subscriber: office(t), Network: network, Index: 2}, "001010000000001@ims.example", number + sim +
			"ims.example barred:sip:+4930777777@ims.example sip:a&b@ims.example barred:tel:+4930777777 sip:pbx![0-9]+!@ims.example"},
		{"another implicit set", Set{Subscriber: office(t), Network: network, Index: 3, Private: "x@y"}, "x@y", "sip:desk@[::1]"},
		{"a PSI in a range", Set{Subscriber: office(t), Index: 5, Named: "sip:chat1@ims.example", Private: "x@y"},
			"x@y", "sip:chat1@ims.example"},
	} {
		if got := listed(c.set); got != c.publics || string(c.set.PrivateID()) != c.private {
			t.Errorf("%s: got %s with\n%s, want %s with\n%s", c.name, c.set.PrivateID(), got, c.private, c.publics)
		}
	}
	var firsts []uint16
	for _, set := range Sets(office(t), network) {
		firsts = append(firsts, set.Index)
	}
	if fmt.Sprint(firsts) != "[0 3 4 5]" {
		t.Errorf("the sets begin with %v", firsts)
	}
}

func TestEveryProfileFitsRelease7(t *testing.T) {
	xmllint, schema := testenv.Program(t, "xmllint"), testenv.Shared(t, "schemas/cx/CxDataType_Rel7.xsd")
	for _, set := range Sets(office(t), network) {
		set.Private = "50%#[a]@ims.example"
		validate := exec.Command(xmllint, "--noout", "--schema", schema, "-")
		validate.Stdin = bytes.NewReader(set.Subscription())
		if out, err := validate.CombinedOutput(); err != nil {
			t.Errorf("%s\n%s", set.Subscription(), out)
		}
	}
}

func TestTheCriteriaOfAProfile(t *testing.T) {
	s := office(t)
	set := Set{Subscriber: s, Network: network}
	const own = `</InitialFilterCriteria><InitialFilterCriteria><Priority>11</Priority><TriggerPoint><ConditionTypeCNF>0</ConditionTypeCNF>` +
		`<SPT><Group>1</Group><Method>REGISTER</Method><Extension><RegistrationType>0</RegistrationType></Extension></SPT></TriggerPoint>` +
		`<ApplicationServer><ServerName>sip:%5B::1%5D;x=%25</ServerName></ApplicationServer></InitialFilterCriteria></ServiceProfile>`
	if got := string(set.Subscription()); !strings.Contains(got, own) || strings.Count(got, "sip:as.ims.example") != 3 {
		t.Errorf("got %s", got)
	}
	if !set.ServesUnregistered() || (Set{Subscriber: s}).ServesUnregistered() ||
		(Set{Subscriber: s, Network: network, Index: 4}).ServesUnregistered() {
		t.Error("only the network's criteria serve the unregistered, and only a user")
	}
	check(t, s.Put(0, "", shprofile.Values{{Element: "DSAI", Content: "<DSAI-Tag>own</DSAI-Tag><DSAI-Value>1</DSAI-Value>"}}))
	if got := string(set.Subscription()); strings.Contains(got, "REGISTER") {
		t.Errorf("an inactive DSAI leaves %s", got)
	}
}

func put(set Set, document []byte) error {
	root, err := xmldoc.Parse(document)
	if err != nil {
		return err
	}
	d, err := Read(root)
	if err != nil {
		return err
	}
	return set.Put(d)
}

func TestAProfileThatIsPutBackChangesNothing(t *testing.T) {
	s := office(t)
	s.AliasSet(0).Values = nil
	s.AliasSets = append(s.AliasSets[:3], s.AliasSets[4:]...) // the schema has no way to spell its IPv6 address
	for _, set := range Sets(s, network) {
		set.Subscriber = new(s.Clone())
		check(t, put(set, set.Subscription()))
		if !reflect.DeepEqual(set.Subscriber, s) {
			t.Errorf("%s gives\n%+v", set.Subscription(), set.Subscriber)
		}
	}
}

const twoProfiles = `<IMSSubscription><PrivateID>card7@IMS.example</PrivateID>
<ServiceProfile><PublicIdentity><Identity>sip:anna@ims.example</Identity></PublicIdentity></ServiceProfile>
<ServiceProfile><PublicIdentity><Identity>sip:work@ims.example</Identity><BarringIndication>true</BarringIndication></PublicIdentity>
<InitialFilterCriteria><ApplicationServer><ServerName>sip:pbx</ServerName></ApplicationServer></InitialFilterCriteria>
</ServiceProfile></IMSSubscription>`

func TestPut(t *testing.T) {
	s := withSIM()
	for range 2 {
		check(t, put(Set{Subscriber: s}, []byte(twoProfiles)))
		got := fmt.Sprint(s.PrivateIdentities, s.BarredIdentities, len(s.AliasSets), s.AliasSets[0].Identities, s.AliasSets[0].Values,
			s.AliasSets[1].Identities, s.AliasSets[1].FilterCriteria(shprofile.Network{}).Summaries())
		const want = "[card7@ims.example] [sip:work@ims.example] 2 [tel:+4930123456 sip:anna@ims.example] [] [sip:work@ims.example] " +
			"[sip:pbx for every request]"
		if got != want {
			t.Errorf("got %s", got)
		}
	}
	for from, want := range map[string]string{
		"card7@IMS.example": "PrivateID", "sip:work@ims.example": "line 3", "true": "0 or 1", "sip:pbx": "line 4",
	} {
		err := put(Set{Subscriber: s}, []byte(strings.Replace(twoProfiles, from, "? ?", 1)))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("without %s: got %v, want %q", from, err, want)
		}
	}
}

func TestOtherPeoplesProfiles(t *testing.T) {
	for name, want := range map[string]string{
		"ifc-clearwater-barred-identity.xml": "tel:+12025550101 sip:123@example.com barred:sip:456@example.com",
		"ifc-docker-open5gs-default.xml":     "tel:+12025550101 sip:12025550101@" + realm + " sip:001010000000001@" + realm,
	} {
		file, err := os.ReadFile(testenv.Shared(t, "samples/"+name))
		check(t, err)
		set := Set{Subscriber: new(shprofile.NewSubscriber(1, "+12025550101"))}
		check(t, put(set, file))
		if got := listed(set); got != want || bytes.Count(set.Subscription(), []byte("<Priority>20<")) != 1 {
			t.Errorf("%s gives %s", name, set.Subscription())
		}
	}
}

func FuzzPut(f *testing.F) {
	f.Add([]byte(twoProfiles))
	for _, set := range Sets(office(f), network) {
		f.Add(set.Subscription())
	}
	f.Fuzz(func(t *testing.T, document []byte) {
		s := office(t)
		if put(Set{Subscriber: s, Network: network}, document) != nil {
			return
		}
		for _, set := range Sets(s, network) {
			_, err := xmldoc.Parse(set.Subscription())
			check(t, err)
		}
	})
}

func BenchmarkSubscription(b *testing.B) {
	set := Set{Subscriber: withSIM(), Network: network, Named: "sip:001010000000001@ims.example", Private: "001010000000001@ims.example"}
	b.ReportAllocs()
	for b.Loop() {
		set.Subscription()
	}
}
