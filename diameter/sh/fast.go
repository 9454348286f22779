package sh

import (
	"slices"
	"sync"

	"example.com/shush/diameter"
	"example.com/shush/diameter/internal/tgpp"
	"example.com/shush/shprofile"
)

// FastHSS is an HSS that can answer the usual UDR without waiting: that for repository data
// by a Public-Identity. A Server then saves the decoding, and two hand-overs between goroutines.
type FastHSS interface {
	// PullFast stands for Turn and Pull. If it would have to wait or to refuse, it does nothing.
	// Otherwise it calls answer within the turn. Unless that returns true, Pull is called after all.
	// The Origin has no SessionID, and the request's slices are valid only during the call.
	PullFast(_ Origin, _ PullRequest, answer func(shprofile.Data) bool)
}

// fastPull is the memory for one such UDR, which the next uses again.
type fastPull struct {
	scan        *diameter.Scan
	indications []shprofile.ServiceIndication
	lastName    shprofile.ServiceIndication // the next is likely the same
	document    []byte
	answer      func(shprofile.Data) bool
}

var fastPulls = sync.Pool{New: func() any {
	p := new(fastPull)
	p.answer = p.send
	return p
}}

var onlyRepositoryData = []shprofile.DataReference{shprofile.RepositoryData}

func pullFast(hss FastHSS, s *diameter.Scan) {
	p := fastPulls.Get().(*fastPull)
	defer fastPulls.Put(p)
	p.scan, p.indications = s, p.indications[:0]
	if user, features, usual := p.read(); usual {
		hss.PullFast(Origin{
			Host: s.Host, Realm: s.Realm, Peer: s.Link.Host, Address: s.Link.Address.Addr(), EndToEnd: s.Header.EndToEndID, Features: features,
		}, PullRequest{Selection{User: user, References: onlyRepositoryData, ServiceIndications: p.indications}}, p.answer)
	}
	p.scan = nil
}

// read gives up at any AVP of Sh that the usual UDR lacks.
func (p *fastPull) read() (user User, features Features, usual bool) {
	var references, lists int
	for _, f := range p.scan.Fields {
		usual = true
		switch f.Attribute {
		case publicIdentity:
			user.Public = tgpp.Canonical(string(f.Value))
		case dataReference:
			references++
			usual = shprofile.DataReference(f.Number()) == shprofile.RepositoryData
		case serviceIndication:
			if string(f.Value) != string(p.lastName) {
				p.lastName, _ = shprofile.ParseServiceIndication(string(f.Value)) // which gives "" for a bad one
			}
			usual = p.lastName != "" && !slices.Contains(p.indications, p.lastName)
			p.indications = append(p.indications, p.lastName)
		case supportedFeatures:
			lists++
		case vendorID:
			usual = f.Within != supportedFeatures || f.Number() == tgpp.Vendor
		case featureListID:
			usual = f.Number() == tgpp.FeatureList
		case featureList:
			features = Features(f.Number())
		default:
			usual = f.Attribute == userIdentity || slices.Contains(envelope, f.Attribute)
		}
		if !usual {
			return user, 0, false
		}
	}
	return user, features, user.Public != "" && references == 1 && lists <= 1 && features&^serverFeatures == 0 &&
		(len(p.indications) == 1 || len(p.indications) > 1 && features&NotifEff != 0)
}

// envelope is what the procedure takes no notice of.
var envelope = attributes("Session-Id", "Vendor-Specific-Application-Id", "Auth-Application-Id", "Auth-Session-State",
	"Origin-Host", "Origin-Realm", "Destination-Realm", "Destination-Host", "Route-Record", "Proxy-Info", "Proxy-Host", "Proxy-State", "DRMP")

func attributes(names ...string) (all []*diameter.Attribute) {
	for _, name := range names {
		all = append(all, application.Attribute(name))
	}
	return all
}

var serverFeaturesField = diameter.Field{Attribute: supportedFeatures, Value: serverAnswer.Data.Serialize()}

func (p *fastPull) send(data shprofile.Data) bool {
	if data.IsZero() {
		return p.scan.Answer(serverFeaturesField)
	}
	document := data.AppendXML(p.document[:0])
	sent := p.scan.Answer(serverFeaturesField, diameter.Field{Attribute: userData, Value: document})
	if sent { // and so it is small enough to keep
		p.document = document
	}
	return sent
}
