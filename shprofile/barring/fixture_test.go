package barring

import (
	"bytes"
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/test/testenv"
	"example.com/shush/shprofile/identity"
)

const (
	berlin = "+4930123456"
	paris  = "+33123456789"

	namespaces = ` xmlns="http://uri.etsi.org/ngn/params/xml/simservs/xcap" xmlns:cp="urn:ietf:params:xml:ns:common-policy" xmlns:ocp="urn:oma:xml:xdm:common-policy"`
)

var noon = time.Date(2030, 1, 31, 12, 0, 0, 0, time.UTC)

func rule(id, conditions string, allow bool) string {
	return fmt.Sprintf(`<cp:rule id="%s"><cp:conditions>%s</cp:conditions><cp:actions><allow>%t</allow></cp:actions></cp:rule>`, id,
		conditions, allow)
}

func one(uri string) string { return `<cp:identity><cp:one id="` + uri + `"/></cp:identity>` }

func validity(from, until string) string {
	return "<cp:validity><cp:from>" + from + "</cp:from><cp:until>" + until + "</cp:until></cp:validity>"
}

func service(name string, rules ...string) string {
	return "<" + name + ` active="true"><cp:ruleset>` + strings.Join(rules, "") + "</cp:ruleset></" + name + ">"
}

func incoming(rules ...string) string { return service("incoming-communication-barring", rules...) }
func outgoing(rules ...string) string { return service("outgoing-communication-barring", rules...) }

func forwardTo(target, conditions string) string {
	return service("communication-diversion", `<cp:rule id="forward"><cp:conditions>`+conditions+
		`</cp:conditions><cp:actions><forward-to><target>`+target+`</target></forward-to></cp:actions></cp:rule>`)
}

func simservs(services ...string) []byte {
	return []byte("<simservs" + namespaces + ">" + strings.Join(services, "") + "</simservs>")
}

// mmtelServices has no version, and its operator parts authorize both services.
func mmtelServices(before, in, out, after string) []byte {
	return []byte("<MMTelServices" + namespaces + ">" + before + "<complete-communication-barring>" + in + out +
		`<operator-incoming-communication-barring authorized="true"/><operator-outgoing-communication-barring authorized="true"/>` +
		"</complete-communication-barring>" + after + "</MMTelServices>")
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func replaced(doc []byte, old, text string) []byte {
	if !bytes.Contains(doc, []byte(old)) {
		panic("the document does not hold " + old)
	}
	return bytes.Replace(doc, []byte(old), []byte(text), 1)
}

func with(party ...identity.Public) Call { return Call{Party: party, Time: noon} }

// status is 0 for a call that is allowed.
func status(doc []byte, d Direction, call Call) int {
	return must(Parse(doc)).Evaluate(d, call).SIPStatus
}

// active lists the active programs, as in "baoc: speech; acr: all services".
func active(doc []byte) string {
	var all []string
	for program := range AllPrograms.All() {
		if services := must(Parse(doc)).Active(program); services != 0 {
			all = append(all, fmt.Sprintf("%s: %s", program, services))
		}
	}
	return strings.Join(all, "; ")
}

func validate(t *testing.T, doc []byte) {
	t.Helper()
	cmd := exec.Command(testenv.Program(t, "xmllint"), "--noout", "--nonet", "--schema", testenv.Shared(t, "schemas/services/mmtel.xsd"), "-")
	cmd.Stdin = bytes.NewReader(doc)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%s\n%s", out, doc)
	}
}
