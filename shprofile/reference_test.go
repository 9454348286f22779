package shprofile

import "testing"

func TestReferencesAsText(t *testing.T) {
	for want, set := range map[string]References{
		"none":    0,
		"0":       ReferencesOf(RepositoryData),
		"0,10,17": ReferencesOf(MSISDN, RepositoryData, IMSPublicIdentity),
	} {
		if got := set.String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
