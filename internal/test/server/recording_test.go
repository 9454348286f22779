package server_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/reasons"
	"example.com/shush/internal/recordings"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/shserver"
	"example.com/shush/internal/wav"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
)

func upload(t *testing.T, s *nodetest.Server, sound string) policy.Recording {
	return must(recordings.Service{Core: s.HSS.Core}.Upload(t.Context(), nodetest.Now, "a.wav", wav.Sound(sound)))
}

func TestAnASReadsARecordingInParts(t *testing.T) {
	t.Parallel()
	s := nodetest.Lab(t)
	peer := shserver.NewPeer(asOne)
	peer.PullItems = []shprofile.ServiceIndication{shprofile.ReasonsItem}
	must(s.HSS.Core.Transact(t.Context(), nodetest.Now, func(tx *change.Tx) error { return tx.PutPeer(peer) }))
	as, network := s.AS(asOne), shprofile.NetworkIdentity

	const digest = "88d4266fd4e6338d" // of abcd, by sha256sum
	declare(t, s, "debt", reasons.Settings{Announce: new(string(upload(t, s, "abcd")))})
	wantItem(t, as.Read(network, shprofile.ReasonsItem), item(shprofile.ReasonsItem, 1,
		`<reasons xmlns="urn:shush:reasons:1"><reason key="debt"><announce>a.wav@`+digest+`</announce></reason></reasons>`))
	part := item("SHUSH-RECORDING-"+digest+"-0", 0,
		`<recording xmlns="urn:shush:recording:1"><parts>1</parts><samples>YWJjZA==</samples></recording>`)
	wantItem(t, as.Read(network, part.ServiceIndication), part)
	_, err := as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: nodetest.Items(network, part.ServiceIndication)})
	wantResult(t, err, sh.UserDataCannotBeNotified, "never pushed")
	if as.Write(network, deletion(part.ServiceIndication, 1)) == nil {
		t.Error("an AS has deleted a part")
	}

	minute := strings.Repeat("0123456789abcdef", 60*wav.Rate/8)
	got, err := shprofile.ReadRecording(upload(t, s, minute), func(name shprofile.ServiceIndication) (shprofile.Item, error) {
		return as.Read(network, name), nil
	})
	if string(got) != minute {
		t.Errorf("got %d bytes, %v", len(got), err)
	}
	if data := must(s.HSS.Provision.Data(t.Context(), change.Who(network))).XML(); bytes.Contains(data, []byte("SHUSH-RECORDING")) {
		t.Errorf("the network's data has %d bytes", len(data))
	}
}

func TestOnlyAStoredRecordingCanBeNamed(t *testing.T) {
	t.Parallel()
	s := nodetest.Lab(t)
	const unknown = "a.wav@0123456789abcdef"
	_, err := reasons.Service{Core: s.HSS.Core}.Set(t.Context(), nodetest.Now, "debt", reasons.Settings{Announce: new(unknown)})
	wantReasonRefused(t, err, refusal.Conflict, "is not stored")
	_, err = reasons.Service{Core: s.HSS.Core}.Set(t.Context(), nodetest.Now, "debt", reasons.Settings{Announce: new("a.wav")})
	wantReasonRefused(t, err, refusal.Invalid, "upload the WAV file")
	_, err = s.HSS.Provision.SetNetwork(t.Context(), nodetest.Now, map[string]string{"announce-cug": unknown})
	wantReasonRefused(t, err, refusal.Conflict, "is not stored")
}

func TestRecordingsThatNothingNeedsAreDeleted(t *testing.T) {
	t.Parallel()
	const retention = 24 * time.Hour
	s := nodetest.Start(t, node.Config{HSS: change.Config{Lab: true, Retention: retention}})
	ofReason, ofNetwork, replaced, unused := upload(t, s, "r1"), upload(t, s, "n1"), upload(t, s, "r0"), upload(t, s, "u0")
	declare(t, s, "debt", reasons.Settings{Announce: new(string(replaced))})
	declare(t, s, "debt", reasons.Settings{Announce: new(string(ofReason))})
	must(s.HSS.Provision.SetNetwork(t.Context(), nodetest.Now, map[string]string{"announce-acr": string(ofNetwork)}))

	uploadAfter := func(wait time.Duration, count int, want map[policy.Recording]bool) {
		t.Helper()
		must(s.HSS.Core.Transact(t.Context(), nodetest.Now, func(tx *change.Tx) (err error) {
			tx.Now = tx.Now.Add(wait)
			for i := 0; i < count && err == nil; i++ {
				err = recordings.Put(tx, fmt.Appendf(nil, "%04d", i))
			}
			return err
		}))
		for id, kept := range want {
			if _, err := (recordings.Service{Core: s.HSS.Core}).Sound(t.Context(), id); (err == nil) != kept {
				t.Errorf("%s: %v", id, err)
			}
		}
	}
	uploadAfter(0, 31, map[policy.Recording]bool{unused: true})
	uploadAfter(retention/2, 32, map[policy.Recording]bool{unused: false, replaced: true})
	uploadAfter(2*retention, 1, map[policy.Recording]bool{replaced: false, ofReason: true, ofNetwork: true})
}
