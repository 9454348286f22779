package cache_test

import (
	"sync/atomic"
	"testing"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/as/astest"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
)

func TestARecordingThatCannotBeReadHoldsUpNoReason(t *testing.T) {
	s := newPolicyScene(t)
	sound := []byte("abcd")
	late, absent, part := policy.RecordingOf("a.wav", sound), policy.RecordingOf("b.wav", sound[2:]), shprofile.RecordingItems(sound)[0]
	s.hss.Put(network, part.ServiceIndication, part.ServiceData)
	s.hss.Put(network, shprofile.ReasonsItem, shprofile.ReasonsDocument([]policy.Reason{
		{Key: "fraud", Announce: absent}, {Key: "debt", Announce: late},
	}))
	pull := "UDR " + string(network) + " " + string(part.ServiceIndication)
	var willing atomic.Bool
	s.hss.Intercept(func(request string) error {
		if request == pull && !willing.Load() {
			return &sh.Error{Result: diameter.TooBusy}
		}
		return nil
	})
	s.start()
	astest.Eventually(t, "it has been asked for", func() bool { return s.hss.Count(pull) > 0 })
	if len(s.Stranger().Reasons) != 2 || s.Sound(late) != nil {
		t.Errorf("the reasons are %v", s.Stranger().Reasons)
	}
	willing.Store(true)
	astest.Eventually(t, "it is read", func() bool { return s.Sound(late) != nil })
	s.hss.Put(network, shprofile.ReasonsItem, shprofile.ReasonsDocument(nil))
	if s.Sound(late) != nil || s.Sound(absent) != nil {
		t.Error("a recording that nothing names is kept")
	}
}
