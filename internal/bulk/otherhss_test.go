package bulk_test

import (
	"fmt"
	"strings"
	"testing"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
)

func (s *site) wantCard(who change.Who, amfAndSQN string) {
	s.t.Helper()
	keys := s.keysOf(who)
	got := fmt.Sprintf("%s %s %s %d", keys.Card.K.Reveal(), keys.Card.OPc.Reveal(), keys.Card.AMF, uint64(keys.SQN))
	if want := testK + " " + testOPc + " " + amfAndSQN; got != want {
		s.t.Errorf("%s has %s, want %s", who, got, want)
	}
}

func (s *site) wantSaid(parts ...string) {
	s.t.Helper()
	told := strings.Join(s.told, "\n")
	for _, part := range parts {
		if !strings.Contains(told, part) {
			s.t.Errorf("%q is not in\n%s", part, told)
		}
	}
	if strings.Contains(told, testK[:8]) || strings.Contains(told, "is unknown") {
		s.t.Errorf("a key or a needless warning is in\n%s", told)
	}
}

var open5GSRecords = []string{
	`{"_id":{"$oid":"65f1c0a2b3d4e5f607182930"},"imsi":"001010000000001","msisdn":["4930123456","4930777777"],"security":` +
		`{"k":"465B5CE8 B199B49F AA5F0A2E E238A6BC","op":null,"opc":"$OPC","amf":"8000","sqn":{"$numberLong":"100000000032"}},` +
		`"slice":[{"sst":1,"session":[{"name":"ims"}]}],"subscriber_status":0,"operator_determined_barring":3,"__v":0}`,
	`{"imsi":"001010000000002","msisdn":[],"security":{"k":"$K","op":"$OP","opc":null,"amf":"9001","sqn":97},` +
		`"subscriber_status":{"$numberInt":"1"},"operator_determined_barring":{"$numberInt":"8"}}`,
}

func TestImportFromOpen5GS(t *testing.T) {
	t.Parallel()
	for name, content := range map[string]string{
		"lines": strings.Join(open5GSRecords, "\n"),
		"array": "[" + strings.Join(open5GSRecords, ",") + "]",
		"csv": "imsi,msisdn,security.k,security.op,security.opc,security.amf,security.sqn,subscriber_status,operator_determined_barring\n" +
			`001010000000001,"[""4930123456"",""4930777777""]",$K,,$OPC,8000,100000000032,0,3` + "\n001010000000002,[],$K,$OP,,9001,97,1,8\n",
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			for _, added := range []int{2, 0} {
				if r := s.must(s.tryImport(bulk.Importing{File: file(withKeys(content)), NumbersFrom: anna})); r.Added != added || r.Changed != 0 {
					t.Errorf("got %+v, want %d added", r, added)
				}
			}
			s.wantSaid("barring of inter-zonal calls")
			s.wantState(anna+" 001010000000001 tel:+4930777777", ben+" 001010000000002 outgoing-international-except-home open5gs")
			s.wantCard(anna, "8000 100000000032")
			s.wantCard(ben, "9001 97")
		})
	}
}

func TestTheBarringOfOpen5GS(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	record := func(status, barring string) bulk.Importing {
		return bulk.Importing{File: file(fmt.Sprintf(`{"imsi":"001010000000001","msisdn":["4930123456"],`+
			`"subscriber_status":%s,"operator_determined_barring":%s}`, status, barring))}
	}
	for _, c := range [][3]string{
		{"1", "0", " outgoing incoming open5gs"}, {"1", "2", ""}, {"1", "3", " outgoing open5gs"},
		{"1.0", `{"$numberDouble":"4.0"}`, " outgoing-international open5gs"},
		{"1", "32", " outgoing-international-except-home open5gs"}, {"0", "3", ""},
	} {
		s.must(s.tryImport(record(c[0], c[1])))
		s.wantState(anna + " 001010000000001" + c[2])
	}
	for _, c := range [][2]string{{"2", "0"}, {"1", "512"}, {"1", `"all"`}} {
		if _, err := s.tryImport(record(c[0], c[1])); err == nil {
			t.Errorf("%v is taken", c)
		}
	}
}

const (
	pyHSSCards = `[{"auc_id": 1, "ki": "$K", "opc": "$OPC", "amf": "8000", "sqn": 1200, "imsi": null, "iccid": null, "pin1": "0000"},
 {"auc_id": 2, "ki": "$K", "opc": "$OPC", "amf": "8000", "sqn": null, "imsi": "001010000000002"},
 {"auc_id": 3, "ki": "$K", "opc": "$OPC", "amf": "8000", "sqn": 1, "imsi": "001010000000003"}]` + "\n"
	pyHSSSubscribers = `[{"subscriber_id": 1, "imsi": "001010000000001", "enabled": true, "auc_id": 1, "apn_list": "1,2", "msisdn": null,
  "roaming_enabled": false, "roaming_rule_list": "4"},
 {"subscriber_id": 2, "imsi": "001010000000002", "enabled": false, "auc_id": 2, "msisdn": "4930123457", "roaming_enabled": true}]` + "\n"
	pyHSSUsers = `[{"ims_subscriber_id": 1, "msisdn": "4930123456", "msisdn_list": "[4930123456, 4930777777]", "imsi": "001010000000001",
  "ifc_path": "default_ifc.xml", "scscf": "sip:old.ims.example", "xcap_profile": "<simservs ` +
		`xmlns='http://uri.etsi.org/ngn/params/xml/simservs/xcap' xmlns:cp='urn:ietf:params:xml:ns:common-policy'>` +
		`<incoming-communication-barring active='true'><cp:ruleset><cp:rule id='acr'><cp:conditions><anonymous/></cp:conditions>` +
		`<cp:actions><allow>false</allow></cp:actions></cp:rule></cp:ruleset></incoming-communication-barring></simservs>"}]` + "\n"
)

func TestImportFromPyHSS(t *testing.T) {
	t.Parallel()
	for _, content := range []string{pyHSSCards + pyHSSSubscribers + pyHSSUsers, pyHSSUsers + pyHSSSubscribers + pyHSSCards} {
		s := newSite(t)
		s.load(withKeys(content))
		s.wantSaid("roaming_rule_list", "ifc_path", "cards that no subscriber in the file has", "xcap_profile")
		s.wantState(anna+" 001010000000001 tel:+4930777777 roaming-outside-network pyhss acr", ben+" 001010000000002 outgoing incoming pyhss")
		s.wantCard(anna, "8000 1200")
		s.wantCard(ben, "8000 0")
	}
}

func TestTheTablesOfPyHSSOneByOne(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load("subscriber_id,imsi,enabled,auc_id,default_apn,apn_list,msisdn,roaming_enabled,roaming_rule_list\n" +
		`1,001010000000001,0,7,1,"1,2",4930123456,t,NULL` + "\n")
	s.load("auc_id\timsi\tamf\tsqn\n7\t001010000000001\t8000\t64\n")
	s.wantSaid("enable_insecure_auc")
	s.load(withKeys("auc_id\tki\topc\tamf\tsqn\timsi\n7\t$K\t$OPC\t8000\t64\t001010000000001\n"))
	s.wantState(anna + " 001010000000001 outgoing incoming pyhss")
	s.wantCard(anna, "8000 64")
	for content, want := range map[string]string{
		"Subscriber Id,Auc Id,IMSI,MSISDN\nTotal,15,524022469135781,9860246913\n": "its ID is no number",
		pyHSSCards: "line 1: the auc record has no IMSI",
		`{"auc_id":7,"imsi":"001010000000001","enabled":"$K"}`:          "enabled is neither true nor false",
		`{"auc_id":7,"imsi":"001010000000001","ki":"$K0","opc":"$OPC"}`: "column k",
	} {
		if _, err := s.tryImport(bulk.Importing{File: file(withKeys(content))}); err == nil {
			t.Errorf("%s is taken", content)
		}
		s.wantSaid(want)
	}
}

func TestTheNetworksCriteriaAreExported(t *testing.T) {
	t.Parallel()
	from, to := newSite(t), newSite(t)
	_, err := from.HSS.Provision.SetNetwork(from.ctx, nodetest.Now, map[string]string{"barring-as": "sip:as.ims.example"})
	if err != nil {
		t.Fatal(err)
	}
	const criteria = "<InitialFilterCriteria><ApplicationServer><ServerName>sip:smsc</ServerName></ApplicationServer></InitialFilterCriteria>"
	put, _, err := from.HSS.Provision.PutCriteria(from.ctx, nodetest.Now, []byte(criteria))
	if err != nil {
		t.Fatal(err)
	}
	to.load(from.export(bulk.JSONLines))
	if got, err := to.HSS.Provision.Network(to.ctx); err != nil || !change.Same(got, put.Network) {
		t.Errorf("got %+v (%v), want %+v", got, err, put.Network)
	}
}
