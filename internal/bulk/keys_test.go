package bulk_test

import (
	_ "embed"
	"fmt"
	"io"
	"strings"
	"testing"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/change"
	"example.com/shush/shprofile/auth"
	"example.com/shush/storage"
)

// Test set 1 of TS 35.207.
const (
	testK   = "465b5ce8b199b49faa5f0a2ee238a6bc"
	testOP  = "cdc202d5123e20f62b6d676ac72cb318"
	testOPc = "cd63cb71954a9f4e48a5994e37a02baf"
)

var withKeys = strings.NewReplacer("$K", testK, "$OPC", testOPc, "$OP", testOP, "$BIGK", strings.ToUpper(testK)).Replace

//go:embed testdata/export-v2-keys.jsonl
var fixtureWithKeys string

func (s *site) keysOf(who change.Who) change.Keys {
	s.t.Helper()
	k, err := change.Read(s.ctx, s.HSS.Core, func(r storage.Reader) (change.Keys, error) {
		found, err := who.Find(r)
		if err != nil {
			return change.Keys{}, err
		}
		return change.KeysOf(r, found.ID)
	})
	if err != nil {
		s.t.Fatal(err)
	}
	return k
}

func TestFilesOfCards(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		file string
		amf  auth.AMF
		sqn  auth.SQN
	}{
		"our own": {"imsi,k,op,amf,sqn\n001010000000001,$K,$OP,b9b9,4096", 0xb9b9, 4096},
		"sysmocom": {"IMSI,ICCID,ACC,PIN1,PUK1,PIN2,PUK2,Ki,OPC,ADM1,KIC1,KID1,KIK1\r\n" +
			"001010000000001,8988211000000000017,0001,0000,11111111,0000,22222222,$BIGK,$OPC,33333333,$OP,$OP,$OP", 0x8000, 0},
		"with OP and OPc": {"ICCID;IMSI;OP;KI;EKI;OPC\n8988211000000000017;001010000000001;$OP;$K;$OP;$OPC", 0x8000, 0},
		"pySim":           {"Magic,8988211000000000017,001,01,001010000000001,e1ffffffffffffffffffffffff0581005155f5ffff,$K,$OPC", 0x8000, 0},
		"srsRAN": {"#\n# Name,Auth,IMSI,Key,OP_Type,OP/OPc,AMF,SQN,QCI,IP_alloc\n#\n" +
			"ue1,mil,001010000000001,$K,op,$OP,9001,000000001234,7,dynamic\n# the end", 0x9001, 0x1234},
		"JSON": {`{"imsi":"001010000000001","ki":"$K","opc":"$OPC","sqn":64,"amf":""}`, 0x8000, 64},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			for _, added := range []int{1, 0} {
				r := s.must(s.tryImport(bulk.Importing{File: file(withKeys(test.file)), NumbersFrom: anna, SQNIndex: new(auth.Index(5))}))
				if r.Added != added || r.Changed != 0 || len(s.told) > 1 {
					t.Errorf("got %+v and %q", r, s.told)
				}
			}
			s.wantState(anna + " 001010000000001")
			if k := s.keysOf(anna); k.Card != (auth.Card{K: testK, OPc: testOPc, AMF: test.amf, Index: 5}) || k.SQN != test.sqn {
				t.Errorf("got %+v", k)
			}
		})
	}
}

func TestNumbersFromPassesOverThoseInUse(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load("msisdn,imsi\n+4930123457,001010000000007\n+4930123400,001010000000009")
	const cards = "msisdn,imsi,private-identities\n,001010000000001\n,001010000000009\n,,a@ims.example\n+4930123458,001010000000003"
	s.refused("2 of 4 rows", func() (bulk.Report, error) { return s.tryImport(bulk.Importing{File: file(cards)}) })
	s.refused("run out", func() (bulk.Report, error) {
		return s.tryImport(bulk.Importing{File: file(cards), NumbersFrom: "+999999998"})
	})
	for range 2 {
		s.must(s.tryImport(bulk.Importing{File: file(cards), NumbersFrom: anna}))
		s.wantState("+4930123400 001010000000009", anna+" 001010000000001", ben+" 001010000000007", cleo+" 001010000000003",
			"+4930123459 a@ims.example")
	}
}

func TestAnImportLowersNoSequenceNumberAndClearsNoKey(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load(withKeys("msisdn,private-identities,k,opc,sqn,sip-password\n" + anna + ",Mufasa@host.example,$K,$OPC,64,Circle Of Life"))
	s.load("msisdn,sqn\n" + anna + ",4096.0")
	for _, again := range []string{"msisdn,k,opc,sqn\n" + anna + ",$K,$OPC,64", "msisdn,k,opc,amf,sqn,sip-password\n" + anna + ",,,,,"} {
		if r := s.load(withKeys(again)); r.Unchanged != 1 {
			t.Errorf("%s: got %+v", again, r)
		}
	}
	k := s.keysOf(anna)
	if d, _ := k.Digest("Mufasa@host.example"); k.SQN != 4096 || d != auth.NewDigest("Mufasa@host.example", "host.example", "Circle Of Life") {
		t.Errorf("got %+v", k)
	}
}

func TestBadRowsShowNoKey(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.options.DryRun, s.options.Diff = true, true
	for content, want := range map[string]string{
		"msisdn,k,opc\n+4930123456,$K0,$OPC":                                "column k: the cell is not a key: it has 33",
		"msisdn,k,opc\n+4930123456,4.65558E+31,$OPC":                        "a spreadsheet has taken the key for a number",
		"msisdn,k\n+4930123456,$K":                                          "needs both",
		"msisdn,eki,opc\n+4930123456,$K,$OPC":                               "needs both",
		"msisdn,k,op,opc\n+4930123456,$K,$OPC,$OP":                          "does not follow",
		"msisdn,k,opc\n+4930123456,$K,$OPC\n+4930123456,$OP,$OPC":           "line 2 has the same number",
		"msisdn,imsi,k,opc\n$K,$OPC,$OP,":                                   "column imsi",
		"msisdn,amf,sqn,state,bars,plan\n+4930123456,$K,$OP,$OPC,$K,$K!":    "column sqn",
		"msisdn,k\n+4930123456,$K,$OPC":                                     "past the last column",
		"msisdn,sip-password\n+4930123456,open,sesame":                      "past the last column",
		"msisdn,sip-password\nsesame":                                       "column msisdn",
		"card 001010000000001 $K $OPC\n+4930123456":                         "taken for a title",
		"{\"msisdn\":\"+4930123456\"}\n\"k\":\"$K\"}":                       "not a JSON object",
		"ue,mil,001010000000001,$K,op,$OP,8000,0,7,x\nu,xor,1,$K,op,$OP,,,": "does not use Milenage",
		"msisdn,k,opc\n+4930123456,$K,$OPC":                                 "{aka keys  set}",
		strings.Replace(fixtureWithKeys, testK, testK+"0", 1):               "k is not a key",
	} {
		_, err := s.tryImport(bulk.Importing{File: file(withKeys(content))})
		told := fmt.Sprint(s.told, err)
		if !strings.Contains(told, want) {
			t.Errorf("%s: got %s, want %s", content, told, want)
		}
		for _, secret := range []string{testK[:8], testOP[:8], testOPc[:8], "sesame"} {
			if strings.Contains(told, secret) {
				t.Errorf("%s: %s is in %s", content, secret, told)
			}
		}
	}
}

func TestOnlyAnAdminImportsKeys(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.options.Order.Role = change.RoleOperate
	for _, content := range []string{
		"msisdn,k,opc\n+4930123456,$K,$OPC", "msisdn,imsi,sip-password\n+4930123456,001010000000001,x", fixtureWithKeys,
	} {
		s.refused("cannot be used", func() (bulk.Report, error) { return s.tryImport(bulk.Importing{File: file(withKeys(content))}) })
		if told := fmt.Sprint(s.told); !strings.Contains(told, "this needs admin") {
			t.Errorf("got %s", told)
		}
	}
}

func TestKeysComeBackFromAnExportThatHasThem(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load(fixtureWithKeys)
	ordinary := s.export(bulk.JSONLines)
	if r := s.load(fixtureWithKeys); r.Job != 0 || strings.Contains(ordinary, "keys") || s.load(ordinary).Job != 0 {
		t.Errorf("got %+v and %s", r, ordinary)
	}
	content, _, err := bulk.ExportWithKeys(s.ctx, s.HSS, s.options.TempDir)
	if err != nil {
		t.Fatal(err)
	}
	defer content.Close()
	got, err := io.ReadAll(content)
	if want := strings.Replace(fixtureWithKeys, `"sqn":4099`, fmt.Sprint(`"sqn":`, 4099+1<<25), 1); err != nil || string(got) != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
