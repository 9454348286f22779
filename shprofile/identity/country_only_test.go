package identity

import (
	"fmt"
	"testing"
)

func TestOnlyCountryAgreesWithTheRanges(t *testing.T) {
	var taken int
	for start := range 1000 {
		for _, rest := range []string{"", "0", "00", "12", "0301234567", "123456789012"} {
			n := Number(fmt.Sprintf("+%03d%s", start, rest))
			if got, alone := n.onlyCountry(); alone {
				taken++
				if want := n.countryByRange(); got != want {
					t.Errorf("%s is in %q, want %q", n, got, want)
				}
			}
		}
	}
	if taken < 1000 {
		t.Errorf("only %d numbers had a code of one country", taken)
	}
}
