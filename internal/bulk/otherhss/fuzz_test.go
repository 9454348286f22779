package otherhss

import (
	"bytes"
	"testing"

	"example.com/shush/internal/bulk/spool"
	"example.com/shush/internal/bulk/table"
)

func FuzzTranslate(f *testing.F) {
	f.Add([]byte(`{"imsi":"001010000000001","msisdn":["4930123456"],"security":{"k":"00","sqn":{"$numberLong":"1"}},` +
		`"subscriber_status":1,"operator_determined_barring":8}`))
	f.Add([]byte(`[{"auc_id":1,"ki":"00"},{"auc_id":1,"imsi":"001010000000001","enabled":false},` +
		`{"imsi":"001010000000001","msisdn_list":"1,2"}]`))
	f.Add([]byte("auc_id,imsi,enabled\n1,001010000000001\n"))
	f.Fuzz(func(t *testing.T, file []byte) {
		score := func(cells []string) int {
			if hasAny(cells, "imsi") {
				return 1
			}
			return 0
		}
		rows := table.Read(bytes.NewReader(file), table.Options{Score: score, Notice: func(string) {}, Dir: spool.Dir(t.TempDir())})
		for row, err := range Translate(rows, Options{Notice: func(string) {}, Programs: func(string) string { return "" }}) {
			if err == nil && row.Err == nil && (isOpen5GS(row.Names) || isPyHSS(row.Names)) {
				t.Errorf("%q is not translated", row.Names)
			}
		}
	})
}
