package shtest_test

import (
	"context"
	"fmt"

	"example.com/shush/diameter/cx"
	"example.com/shush/diameter/shtest"
	"example.com/shush/shprofile/identity"
)

// A CSCF registers a user on Cx, and the operator ends that registration.
func Example_registration() {
	const private, public, name = "alice@ims.example", "sip:alice@ims.example", "sip:scscf.ims.example"
	ctx := context.Background()
	hss, err := shtest.New(ctx, shtest.Config{})
	check(err)
	defer hss.Close()
	check(hss.AddSubscriber(ctx, "+15551234567", public))
	check(hss.SetPassword(ctx, "+15551234567", private, "wonderland"))
	check(hss.SetCard(ctx, "+15551234567", "465b5ce8b199b49faa5f0a2ee238a6bc", "cd63cb71954a9f4e48a5994e37a02baf"))

	cscf, err := cx.Dial(ctx, hss.Addr(), cx.ClientConfig{Host: "scscf.ims.example", Realm: "ims.example"})
	check(err)
	defer cscf.Close()
	uaa, err := cscf.Authorize(ctx, cx.UAR{Private: private, Public: public, VisitedNetwork: "ims.example"})
	check(err)
	fmt.Println(uaa.Result)
	for _, scheme := range []cx.Scheme{cx.SIPDigest, cx.AKA} {
		maa, err := cscf.Authenticate(ctx, cx.MAR{Private: private, Public: public, ServerName: name, Scheme: scheme, Items: 1})
		check(err)
		fmt.Println(maa.Items[0])
	}
	_, err = cscf.Assign(ctx, cx.SAR{Private: private, Public: []identity.Public{public}, ServerName: name, Type: cx.Registration})
	check(err)

	check(hss.Deregister(ctx, "+15551234567"))
	sent, err := hss.Requests(ctx, shtest.RTR, 1)
	check(err)
	fmt.Println("RTR:", sent[0].Result)
	// Output:
	// 2001 DIAMETER_FIRST_REGISTRATION
	// SIP Digest (hidden)
	// Digest-AKAv1-MD5 (hidden)
	// RTR: 2001 DIAMETER_SUCCESS
}
