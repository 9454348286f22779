package shprofile

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/shush/internal/test/testenv"
	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/internal/schema"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func noError(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fullProfile is the fixture without its layout.
func fullProfile() string {
	return regexp.MustCompile(`<!--.*-->|\n\s*`).ReplaceAllString(string(must(os.ReadFile("testdata/profile.xml"))), "")
}

// fullSubscriber has the fixture in alias set 0, an identity of its own in set 1, a PSI in
// set 2, and wildcards in sets 3 and 4.
func fullSubscriber(t testing.TB) *Subscriber {
	s := NewSubscriber(1, "+4930123456")
	noError(t, s.Put(0, "", must(ParseData([]byte(fullProfile()), 0)).Values))
	noError(t, s.AddAliasSet([]identity.Public{"sip:work@ims.example"}))
	for _, id := range []TypedIdentity{
		{"sip:conference@ims.example", DistinctPSI}, {"sip:chat!.*!@ims.example", WildcardedPSI}, {"tel:+4930777!.*!", WildcardedIMPU},
	} {
		noError(t, s.AddTypedIdentity(id))
	}
	return &s
}

func lines(values Values) string {
	var all []string
	for _, v := range values {
		all = append(all, fmt.Sprintf("%s: %s", v.Element, v))
	}
	return strings.Join(all, "\n")
}

func TestAProfileComesBackAsItWasPut(t *testing.T) {
	s := fullSubscriber(t)
	if got := string(Data{Values: s.Profile(0, "")}.XML()); got != fullProfile() {
		t.Errorf("got  %s\nwant %s", got, fullProfile())
	}
	for _, set := range s.AliasSets {
		again := s.Clone()
		noError(t, again.Put(set.Index, "", s.Profile(set.Index, "")))
		if !reflect.DeepEqual(&again, s) {
			t.Errorf("putting back the profile of %s gives %+v", set.Identities, again)
		}
	}
}

// So TestWhatIsSentIsValid sees every element: those that the fixture cannot hold, it adds itself.
func TestTheFixtureHasEveryElement(t *testing.T) {
	elsewhere := regexp.MustCompile(`^(RepositoryData|.*Identities|PSIActivation|IdentityType|Wildcarded.*|Enhanced.*|LocationAreaId)$`)
	var visit func(*schema.Shape)
	visit = func(s *schema.Shape) {
		for _, p := range s.Parts {
			if !elsewhere.MatchString(p.Name) && !strings.Contains(fullProfile(), "<"+p.Name) {
				t.Errorf("the fixture has no %s", p.Name)
			}
			visit(p.Shape)
		}
	}
	visit(schema.ShData)
}

func TestWhatIsSentIsValid(t *testing.T) {
	xmllint, schema := testenv.Program(t, "xmllint"), testenv.Shared(t, "schemas/sh/ShDataType.xsd")
	bare, full := NewSubscriber(2, "+4930123457"), fullSubscriber(t)
	noError(t, full.Put(1, "", must(Values{}.Assigned([]string{"PSLocationInformation/LocationAreaId=YvIQAAE="}))))
	documents := map[string]bool{fullProfile(): true}
	everything := Pull.References() | Subscribe.References()
	for _, s := range []*Subscriber{&bare, full, fullSubscriber(t)} {
		for _, set := range s.AliasSets {
			documents[string(Data{Values: s.Profile(set.Index, "")}.XML())] = true
			selections := []References{everything}
			for r := range everything.All() {
				selections = append(selections, ReferencesOf(r))
			}
			for _, references := range selections {
				for variant := range 64 {
					present, absent := s.Read(Query{
						AliasSet: set.Index, References: references, AdditionalMSISDN: variant&1 != 0, Removals: variant&2 != 0,
						Keys: Keys{
							IdentitySets: []IdentitySet{3, 2, 1, 0}[:variant%5], ServerName: "sip:as.ims.example", DSAITags: []string{"barring", "free"},
							Domain: Domain(variant & 1), Nodes: 15, Location: LocationOptions(variant),
						},
					})
					data := Data{Values: append(present, absent...)}
					if references == everything {
						data.RepositoryData = []Item{{ServiceIndication: "a", ServiceData: []byte("<a/>")}, {ServiceIndication: "b"}}
						data.DeletedIdentities = set.Identities
					}
					documents[string(data.XML())] = true
				}
			}
		}
	}
	dir, args := t.TempDir(), []string{"--noout", "--quiet", "--schema", schema}
	for document := range documents {
		args = append(args, filepath.Join(dir, fmt.Sprint(len(args), ".xml")))
		noError(t, os.WriteFile(args[len(args)-1], []byte(document), 0o600))
	}
	if output, err := exec.CommandContext(t.Context(), xmllint, args...).CombinedOutput(); err != nil || len(documents) < 100 {
		t.Errorf("of %d documents: %v: %.2000s", len(documents), err, output)
	}
}

func TestReading(t *testing.T) {
	const tel, sip = "IMSPublicIdentity=tel:+4930123456 ", "IMSPublicIdentity=sip:alice@ims.example "
	const second, work = "IMSPublicIdentity=tel:+4930123499", " IMSPublicIdentity=sip:work@ims.example"
	sets := func(sets ...IdentitySet) Keys { return Keys{IdentitySets: sets} }
	eps := func(options LocationOptions) Keys { return Keys{Domain: PSDomain, Nodes: MME, Location: options} }
	simple := func(s *Subscriber) { _ = s.RemoveIdentity("tel:+4930777!.*!") }
	apart := func(s *Subscriber) { simple(s); _ = s.SetImplicit(1, 1) }
	set := func(assignments ...string) func(*Subscriber) {
		return func(s *Subscriber) { noError(t, s.Put(0, "", must(s.Profile(0, "").Assigned(assignments)))) }
	}
	for name, c := range map[string]struct {
		prepare         func(*Subscriber)
		query           Query
		present, absent string
	}{
		"all identities leave out PSIs": {simple, Query{References: 1 << 10}, "PublicIdentifiers: " + tel + sip + second + work, ""},
		"and barred ones": {func(s *Subscriber) { simple(s); _ = s.SetIdentityBarred("sip:alice@ims.example", true) },
			Query{References: 1 << 10}, "PublicIdentifiers: " + tel + second + work, ""},
		"aliases":      {nil, Query{References: 1 << 10, Keys: sets(AliasIdentities)}, "PublicIdentifiers: " + tel + sip + second, ""},
		"implicit set": {apart, Query{AliasSet: 1, References: 1 << 10, Keys: sets(ImplicitIdentities)}, "PublicIdentifiers:" + work, ""},
		"registered": {apart, Query{AliasSet: 1, References: 1 << 10, Keys: sets(RegisteredIdentities)},
			"PublicIdentifiers: " + tel + sip + second, ""},
		"its own state": {apart, Query{AliasSet: 1, References: 1 << 11}, "IMSUserState: not-registered", ""},
		"several sets have their own elements": {set("IMSUserState=0"),
			Query{AliasSet: 1, References: 1<<10 | 1<<17, Keys: sets(AliasIdentities, RegisteredIdentities)},
			"PublicIdentifiers: MSISDN=4930123456\nAliasIdentities:" + work, "RegisteredIdentities: "},
		"one set shares its element with the number": {nil, Query{AliasSet: 1, References: 1<<10 | 1<<17, Keys: sets(AliasIdentities)},
			"PublicIdentifiers:" + work + " MSISDN=4930123456", ""},
		"a PSI is alone": {nil, Query{AliasSet: 2, References: 1 << 10},
			"PublicIdentifiers: IMSPublicIdentity=sip:conference@ims.example IdentityType=psi", ""},
		"and never registered":  {nil, Query{AliasSet: 2, References: 1 << 10, Keys: sets(RegisteredIdentities)}, "", "PublicIdentifiers: "},
		"and active by default": {nil, Query{AliasSet: 2, References: 1<<18 | 1<<12}, "PSIActivation: active", "SCSCFName: "},
		"a wildcarded PSI": {nil, Query{AliasSet: 3, References: 1 << 10},
			"PublicIdentifiers: IMSPublicIdentity=sip:chat!.*!@ims.example IdentityType=wildcarded-psi WildcardedPSI=sip:chat!.*!@ims.example", ""},
		"mixed kinds": {func(s *Subscriber) { _, _ = s.SetImplicit(1, 1), s.SetImplicit(4, 1) },
			Query{AliasSet: 1, References: 1 << 10, Keys: sets(ImplicitIdentities)},
			"PublicIdentifiers:" + work + " EnhancedIMSPublicIdentifiers=(IMSPublicIdentity=sip:work@ims.example IdentityType=user)" +
				" EnhancedIMSPublicIdentifiers=(IMSPublicIdentity=tel:+4930777!.*! IdentityType=wildcarded-impu)", ""},
		"the additional number needs its feature": {nil, Query{References: 1 << 17, AdditionalMSISDN: true},
			"PublicIdentifiers: MSISDN=4930123456 ExtendedMSISDN=(MSISDN=4930123456 MSISDNType=basic) ExtendedMSISDN=(MSISDN=4930123499 MSISDNType=additional)", ""},

		"criteria of one AS": {nil, Query{References: 1 << 13, Keys: Keys{ServerName: "sip:sms.ims.example"}},
			"IFCs: InitialFilterCriteria=(Priority=20 ApplicationServer=(ServerName=sip:sms.ims.example))", ""},
		"of an AS that has none": {nil, Query{References: 1 << 13, Keys: Keys{ServerName: "sip:other.ims.example"}}, "", "IFCs: "},
		"masked by a DSAI": {set("DSAI=barring:inactive"), Query{References: 1 << 13, Keys: Keys{ServerName: "sip:as.ims.example"}},
			"", "IFCs: "},
		"a DSAI of its AS": {nil, Query{References: 1 << 19, Keys: Keys{ServerName: "sip:as.ims.example", DSAITags: []string{"barring"}}},
			"DSAI: DSAI-Tag=barring DSAI-Value=active", ""},
		"another AS sees only an unbound one": {nil,
			Query{References: 1 << 19, Keys: Keys{ServerName: "sip:sms.ims.example", DSAITags: []string{"barring", "free"}}},
			"DSAI: DSAI-Tag=free DSAI-Value=inactive", ""},

		"the CS domain":       {nil, Query{References: 1 << 15, Keys: Keys{Nodes: MME}}, "CSUserState: assumed-idle", ""},
		"the SGSN by default": {nil, Query{References: 1 << 15, Keys: Keys{Domain: PSDomain}}, "PSUserState: attached-not-reachable", ""},
		"chosen nodes": {nil, Query{References: 1 << 15, Keys: Keys{Domain: PSDomain, Nodes: MME | AMF}},
			"EPSUserState: connected-reachable\nSh-5GSUserState: attached-reachable", ""},
		"only the node": {nil, Query{References: 1 << 14, Keys: eps(OnlyServingNodes)},
			"EPSLocationInformation: MMEName=mme1.ims.example VisitedPLMNID=26201", ""},
		"only the time zone": {nil, Query{References: 1 << 14, Keys: eps(OnlyTimeZone)},
			"EPSLocationInformation: LocalTimeZone=(TimeZone=+4 DaylightSavingTime=0)", ""},
		"no RAT unless asked": {set("EPSLocationInformation=<RATtype>1004</RATtype>"), Query{References: 1 << 14, Keys: eps(0)}, "",
			"EPSLocationInformation: "},
		"the RAT": {set("EPSLocationInformation=<RATtype>1004</RATtype>"), Query{References: 1 << 14, Keys: eps(WithRATType)},
			"EPSLocationInformation: RATtype=1004", ""},

		"T-ADS is unknown": {set("TADSinformation="), Query{References: 1 << 26},
			"TADSinformation: IMSVoiceOverPSSessionSupport=unknown", ""},
		"no roaming number":     {set("CSRN="), Query{References: 1 << 30}, "CSRN: \nMTRRIndication: 1", ""},
		"one address is enough": {set("IPv6Prefix=", "IPv6InterfaceIdentifier="), Query{References: 1 << 22}, "IPv4Address: 192.0.2.7", ""},
		"absent data": {set("SCSCFName=", "STN-SR=", "IMSI=", "CSUserState=", "UE-SRVCC-Capability=", "IPv4Address=", "IPv6Prefix=",
			"IPv6InterfaceIdentifier="),
			Query{References: 1<<12 | 1<<15 | 1<<22 | 1<<27 | 1<<28 | 1<<32}, "", "SCSCFName: \nIPv4Address: \nIPv6Prefix: \nSTN-SR: \nIMSI: "},
		"a profile is of one alias set, and a device of all": {nil, Query{AliasSet: 1, References: 1<<23 | 1<<27}, "STN-SR: 4930555060", ""},
	} {
		t.Run(name, func(t *testing.T) {
			s := fullSubscriber(t)
			if c.prepare != nil {
				c.prepare(s)
			}
			if present, absent := s.Read(c.query); lines(present) != c.present || lines(absent) != c.absent {
				t.Errorf("got\n%s\nwithout\n%s\nwant\n%s\nwithout\n%s", lines(present), lines(absent), c.present, c.absent)
			}
		})
	}
}

func TestAssignments(t *testing.T) {
	old := fullSubscriber(t).Profile(0, "")
	longestTag := strings.Repeat("é", 255)
	for assignments, want := range map[string]string{
		"stn-sr = +4930555061":                               "STN-SR: 4930555061",
		"S-CSCFName=":                                        "SCSCFName: ",
		"UE-SRVCC-Capability=Not_Supported":                  "UE-SRVCC-Capability: not-supported",
		"DSAI=free:active|DSAI=barring:|DSAI=a:b:1":          "DSAI: DSAI-Tag=free DSAI-Value=active\nDSAI: DSAI-Tag=a:b DSAI-Value=inactive",
		"DSAI=free:|DSAI=barring:|DSAI=" + longestTag + ":1": "DSAI: DSAI-Tag=" + longestTag + " DSAI-Value=inactive",
		"SMSRegistrationInfo/SCAddress=7":                    "SMSRegistrationInfo: IP-SM-GW-Number=4930555050 SCAddress=7",
		"ServiceLevelTraceInfo=<a>&b":                        "ServiceLevelTraceInfo: <a>&b",
		"EPSLocationInformation=|EPSLocationInformation/LocalTimeZone/DaylightSavingTime=1|EPSLocationInformation/localtimezone/timezone=-8": "EPSLocationInformation: LocalTimeZone=(TimeZone=-8 DaylightSavingTime=1)",
		"TADSinformation=<AccessType>1</AccessType><IMSVoiceOverPSSessionSupport>0</IMSVoiceOverPSSessionSupport>":                           "TADSinformation: IMSVoiceOverPSSessionSupport=not-supported AccessType=non-3gpp",

		"STN-SR":                        "error: has no value",
		"STN=1":                         "error: is not an element",
		"LocationInformation=1":         "error: name one of [CSLocationInformation",
		"STN-SR=12a":                    `error: STN-SR: "12a" is not a number`,
		"STN-SR/Digits=1":               "error: it has no elements",
		"CSUserState=4":                 "error: one of 0 (camel-busy)",
		"DSAI=barring":                  "error: is not a DSAI-Tag, a colon and a DSAI-Value",
		"DSAI=a\u200bb:active":          "error: 1 to 255 printable characters",
		"DSAI=a" + longestTag + ":1":    "error: 1 to 255 printable characters",
		"DSAI/DSAI-Value=0":             "error: may repeat",
		"IFCs=none":                     "error: holds elements",
		"IFCs=<a>":                      "error: IFCs: XML line 1",
		"IFCs=</IFCs><IFCs>":            "error: IFCs: XML",
		"EPSLocationInformation/Name=a": `error: it has no element "Name"; there are E-UTRANCellGlobalId`,
		"EPSLocationInformation/TrackingAreaId=1":        "error: base64 of 8 characters",
		"EPSLocationInformation/LocalTimeZone/TimeZone=": "error: LocalTimeZone: it needs TimeZone",
		"CSLocationInformation/LocationAreaId=YvIQAAE=":  "error: only one of CellGlobalId",

		"ChargingInformation=<SecondaryEventChargingFunctionName>aaa://a</SecondaryEventChargingFunctionName>": "error: it needs one of Primary",
		"TADSinformation/LastUEActivityTime=yesterday":                                                         "error: is not a time",
	} {
		values, err := old.Assigned(strings.Split(assignments, "|"))
		if words, refused := strings.CutPrefix(want, "error: "); refused != (err != nil) || refused && !strings.Contains(err.Error(), words) ||
			!refused && lines(values) != want {
			t.Errorf("%s: got %q and %v, want %s", assignments, lines(values), err, want)
		}
	}
}

func TestWhatAnIdentityCannotHold(t *testing.T) {
	value := func(e Element, content string) Values { return Values{{Element: e, Content: content}} }
	dsai := value("DSAI", "<DSAI-Tag>a</DSAI-Tag><DSAI-Value>0</DSAI-Value>")
	for words, c := range map[string]struct {
		set     uint16
		private identity.Private
		values  Values
	}{
		"only a public service identity has PSIActivation": {0, "", value("PSIActivation", "1")},
		"only a public user identity has STN-SR":           {2, "", value("STN-SR", "1")},
		"not a private identity":                           {0, "bob@ims.example", value("STN-SR", "1")},
		"the same for every private identity":              {0, "alice@ims.example", value("ServicePriorityLevel", "1")},
		"1001 elements of data":                            {0, "", slices.Repeat(dsai, 1001)},
		"STN-SR is given twice":                            {0, "", append(value("STN-SR", "1"), value("STN-SR", "2")...)},
		`the DSAI "a" is given twice`:                      {0, "", append(dsai, dsai...)},
		"is of the kind wildcarded-psi": {0, "",
			value("PublicIdentifiers", "<IMSPublicIdentity>sip:chat!.*!@ims.example</IMSPublicIdentity><IdentityType>3</IdentityType>")},
	} {
		if err := fullSubscriber(t).Put(c.set, c.private, c.values); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want %q", err, words)
		}
	}
}

func TestDocumentsOfOtherImplementations(t *testing.T) {
	for file, want := range map[string]string{
		"shdata-uda-restcomm-identity-and-state.xml": "PublicIdentifiers: IMSPublicIdentity=tel:+4930123456 IMSPublicIdentity=sip:alice@example.com MSISDN=4930123456\nIMSUserState: registered",
		"shdata-uda-pyhss-default-private-barring-flags.xml": "IMSUserState: registered\nSCSCFName: sip:scscf.ims.mnc001.mcc001.3gppnetwork.org:6060\n" +
			"EPSLocationInformation: MMEName=mme.epc.mnc001.mcc001.3gppnetwork.org AgeOfLocationInformation=0\nIMSPrivateUserIdentity: 001010000000001@ims",
		"shdata-uda-pyhss-mmtel-every-service.xml":              "IMSUserState: registered",
		"shdata-uda-pyhss-draft-comment-before-declaration.xml": "IMSPublicIdentity=sip:",
	} {
		s := NewSubscriber(1, "+4930123456")
		data, err := ParseData(must(xmldoc.FromFile(must(os.ReadFile(testenv.Shared(t, "samples/"+file))))), 0)
		if err == nil {
			err = s.Put(0, "", data.Values)
		}
		if got := lines(s.Profile(0, "")); err != nil || !strings.Contains(got, want) {
			t.Errorf("%s: got %v and\n%s\nwant\n%s", file, err, got, want)
		}
	}
}

// Whatever is accepted is served in a form that is accepted again and changes nothing.
func FuzzPut(f *testing.F) {
	f.Add(fullProfile())
	f.Add(`<Sh-Data xmlns:x="urn:x"><STN-SR>1<x:a/></STN-SR><AllIdentities><MSISDN>4930123450</MSISDN></AllIdentities></Sh-Data>`)
	f.Fuzz(func(t *testing.T, document string) {
		s := NewSubscriber(1, "+4930123456")
		if data, err := ParseData([]byte(document), 0); err != nil || s.Put(0, "", data.Values) != nil {
			return
		}
		served := Data{Values: s.Profile(0, "")}.XML()
		data, err := ParseData(served, 0)
		if err == nil {
			err = s.Put(0, "", data.Values)
		}
		if again := (Data{Values: s.Profile(0, "")}).XML(); err != nil || string(again) != string(served) {
			t.Fatalf("%s became %s: %v", served, again, err)
		}
	})
}

func FuzzAssigned(f *testing.F) {
	f.Add("DSAI=a:active", "EPSLocationInformation/LocalTimeZone=<TimeZone>+4</TimeZone><DaylightSavingTime>0</DaylightSavingTime>")
	f.Add("IFCs/InitialFilterCriteria=", "TWANLocationInformation/CivicAddress=AAAA")
	old := fullSubscriber(f).Profile(0, "")
	f.Fuzz(func(t *testing.T, first, second string) {
		values, _ := old.Assigned([]string{first, second})
		for _, v := range values {
			if again, err := NewValue(v.Element, v.Content); err != nil || again != v {
				t.Fatalf("%#v became %#v: %v", v, again, err)
			}
		}
	})
}
