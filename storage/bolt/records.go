package bolt

import (
	"net/netip"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// The layouts in this file are the stored format. See recordVersion before changing one.

func subscriberLayout(c *codec, s *shprofile.Subscriber) {
	number(c, &s.ID)
	text(c, &s.Number)
	text(c, &s.IMSI)
	list(c, &s.PrivateIdentities, text)
	list(c, &s.AliasSets, aliasSetLayout)
	list(c, &s.Bars, barLayout)
	stateLayout(c, &s.State)
	text(c, &s.SCSCFName)
	contextLayout(c, &s.Context)
	callBarringLayout(c, &s.CallBarring)
	utCredentialLayout(c, &s.Ut)
	text(c, &s.AdditionalNumber)
	list(c, &s.ExternalIdentifiers, text)
	list(c, &s.BarredIdentities, text)
	list(c, &s.Values, valueLayout)
	number(c, &s.InitialSequence)
	if c.version >= 2 {
		optional(c, &s.SettledState, stateLayout)
		text(c, &s.Plan.Name)
		enum(c, &s.Plan.Programs, barring.AllPrograms)
		list(c, &s.Scheduled, barLayout)
		list(c, &s.Holds, func(c *codec, h *odb.Hold) {
			text(c, &h.Reason)
			text(c, &h.Author)
			instant(c, &h.Until)
		})
	}
}

func stateLayout(c *codec, s *shprofile.IMSUserState) { enum(c, s, shprofile.AuthenticationPending) }

func valueLayout(c *codec, v *shprofile.Value) {
	text(c, &v.Element)
	text(c, &v.Content)
	text(c, &v.Private)
}

func utCredentialLayout(c *codec, u *shprofile.UtCredential) {
	text(c, &u.Username)
	instant(c, &u.Since)
	text(c, &u.MD5)
	text(c, &u.SHA256)
}

func contextLayout(c *codec, x *shprofile.Context) {
	text(c, &x.HomeCountry)
	text(c, &x.RoamingIn)
	list(c, &x.Lists, func(c *codec, l *shprofile.NamedList) {
		text(c, &l.Name)
		list(c, &l.Identities, text)
	})
}

func callBarringLayout(c *codec, s *barring.State) {
	boolean(c, &s.SubscriberControl)
	blob(c, &s.PasswordSalt)
	blob(c, &s.PasswordHash)
	number(c, &s.WrongAttempts)
	boolean(c, &s.NotifyCSE)
	list(c, &s.GSMSCFs, text)
	enum(c, &s.Withdrawn, barring.AllPrograms)
}

func aliasSetLayout(c *codec, s *shprofile.AliasSet) {
	number(c, &s.Index)
	list(c, &s.Identities, text)
	list(c, &s.CUG.Memberships, membershipLayout)
	text(c, &s.CUG.Preferential)
	enum(c, &s.CUG.Outgoing, cug.OutgoingNone)
	enum(c, &s.CUG.Incoming, cug.IncomingNotAllowed)
	enum(c, &s.Type, shprofile.WildcardedIMPU)
	number(c, &s.Implicit)
	stateLayout(c, &s.State)
	list(c, &s.Values, valueLayout)
	if c.version >= 2 {
		optional(c, &s.SettledState, stateLayout)
	}
}

func membershipLayout(c *codec, m *cug.Membership) {
	text(c, &m.Group)
	number(c, &m.Interlock)
	number(c, &m.Index)
	enum(c, &m.Restriction, cug.OutgoingBarred)
	number(c, &m.Services)
}

func groupLayout(c *codec, g *cug.Group) {
	text(c, &g.Name)
	number(c, &g.Interlock)
	text(c, &g.Manager)
	text(c, &g.Note)
}

func barLayout(c *codec, b *odb.Bar) {
	enum(c, &b.Category, odb.TransferMultiple)
	text(c, &b.Reason)
	text(c, &b.Note)
	text(c, &b.Author)
	instant(c, &b.Since)
	instant(c, &b.Until)
	if c.version >= 2 {
		list(c, &b.EarlierNotes, func(c *codec, n *odb.Note) {
			text(c, &n.Author)
			text(c, &n.Text)
		})
		boolean(c, &b.ByHand)
	}
}

// location is the value of an identity in the index.
type location struct {
	shprofile.AliasSetID
	byNumber bool     `stored:"by_number"` // the identity is the one by which Subscribers sorts
	odb      shortODB `stored:"odb"`
}

func locationLayout(c *codec, h *location) {
	number(c, &h.Subscriber)
	number(c, &h.Index)
	boolean(c, &h.byNumber)
	shortODBLayout(c, &h.odb)
}

func barEndLayout(c *codec, e *storage.BarEnd) {
	instant(c, &e.At)
	number(c, &e.Subscriber)
}

func itemLayout(c *codec, it *shprofile.Item) {
	text(c, &it.ServiceIndication)
	number(c, &it.SequenceNumber)
	blob(c, &it.ServiceData)
	list(c, &it.Namespaces, func(c *codec, ns *shprofile.Namespace) {
		text(c, &ns.Prefix)
		text(c, &ns.URI)
	})
}

func storedItemLayout(c *codec, it *storage.Item) {
	itemLayout(c, &it.Item)
	number(c, &it.Request)
}

func aliasSetItemLayout(c *codec, it *storage.AliasSetItem) {
	number(c, &it.Subscriber)
	number(c, &it.Index)
	storedItemLayout(c, &it.Item)
}

func peerLayout(c *codec, p *storage.Peer) {
	text(c, &p.Host)
	list(c, &p.From, prefixLayout)
	boolean(c, &p.Relay)
	boolean(c, &p.WriteODB)
	number(c, &p.Pull)
	number(c, &p.Update)
	number(c, &p.Subscribe)
	list(c, &p.PullItems, text)
	list(c, &p.UpdateItems, text)
	list(c, &p.SubscribeItems, text)
	list(c, &p.ItemAliases, func(c *codec, a *storage.ItemAlias) {
		text(c, &a.Alias)
		text(c, &a.Item)
	})
	if c.version >= 2 {
		list(c, &p.ServerNames, text)
		boolean(c, &p.Cx)
	}
}

func prefixLayout(c *codec, p *netip.Prefix) {
	b, _ := p.MarshalBinary() // it cannot fail
	blob(c, &b)
	if c.reading && p.UnmarshalBinary(b) != nil {
		c.fail()
	}
}

func subscriptionLayout(c *codec, s *storage.Subscription) {
	text(c, &s.Identity)
	text(c, &s.Host)
	number(c, &s.Reference)
	text(c, &s.ServiceIndication)
	enum(c, &s.IdentitySet, shprofile.AliasIdentities)
	text(c, &s.ServerName)
	text(c, &s.DSAITag)
	text(c, &s.Private)
	text(c, &s.Named)
	text(c, &s.Realm)
	text(c, &s.Via)
	text(c, &s.UserName)
	instant(c, &s.Renewed)
	instant(c, &s.Expiry)
	enum(c, &s.IdentityType, shprofile.WildcardedIMPU)
	text(c, &s.ItemAlias)
	number(c, &s.Features)
	boolean(c, &s.OneTime)
}

func markLayout(c *codec, m *storage.Mark) {
	subscriptionLayout(c, &m.Subscription)
	enum(c, &m.Kind, storage.IdentityDeleted)
	number(c, &m.Revision)
	instant(c, &m.Since)
	number(c, &m.SequenceNumber)
	text(c, &m.Refusal)
}

func changeLayout(c *codec, ch *storage.Change) {
	number(c, &ch.Revision)
	instant(c, &ch.Time)
	text(c, &ch.Author)
	text(c, &ch.Door)
	text(c, &ch.Action)
	text(c, &ch.Reason)
	text(c, &ch.Note)
	number(c, &ch.Job)
	text(c, &ch.Subject)
	number(c, &ch.Subscriber)
	optional(c, &ch.Before, subscriberLayout)
	optional(c, &ch.After, subscriberLayout)
	list(c, &ch.Items, func(c *codec, it *storage.ItemChange) {
		number(c, &it.AliasSet)
		itemLayout(c, &it.Before)
		itemLayout(c, &it.After)
	})
	list(c, &ch.Settings, func(c *codec, d *storage.Difference) {
		text(c, &d.Name)
		text(c, &d.Before)
		text(c, &d.After)
	})
	list(c, &ch.GSMSCFs, text)
}

func headerLayout(c *codec, h *storage.Header) {
	number(c, &h.LastSubscriber)
	number(c, &h.LastRevision)
	number(c, &h.Copying)
	boolean(c, &h.InService)
	if c.version >= 2 {
		g := &h.GroupChange
		number(c, &g.Revision)
		text(c, &g.Author)
		text(c, &g.Door)
		text(c, &g.From)
		text(c, &g.To)
		number(c, &g.Done)
	}
}

func formerOwnerLayout(c *codec, h *storage.FormerOwner) {
	text(c, &h.Identity)
	number(c, &h.Subscriber)
}

func tokenLayout(c *codec, t *storage.Token) {
	text(c, &t.Name)
	text(c, &t.Hash)
	text(c, &t.Role)
	text(c, &t.Reason)
	text(c, &t.Author)
	instant(c, &t.Created)
}

func reasonLayout(c *codec, r *policy.Reason) {
	text(c, &r.Key)
	list(c, &r.Allow, text)
	text(c, &r.Redirect)
	text(c, &r.Announce)
	text(c, &r.Note)
}

func planLayout(c *codec, p *storage.Plan) {
	text(c, &p.Name)
	list(c, &p.Categories, func(c *codec, category *odb.Category) { enum(c, category, odb.TransferMultiple) })
	enum(c, &p.Programs, barring.AllPrograms)
	number(c, &p.Unfinished)
	text(c, &p.Author)
	text(c, &p.Door)
}

func entryLayout(c *codec, e *policy.Entry) {
	boolean(c, &e.Incoming)
	text(c, &e.Pattern)
	text(c, &e.Reason)
	text(c, &e.Note)
	text(c, &e.Author)
	instant(c, &e.Since)
	instant(c, &e.Until)
}

func countLayout(c *codec, n *storage.Count) {
	text(c, &n.Of)
	text(c, &n.Name)
	text(c, &n.Category)
	text(c, &n.Author)
	number(c, &n.N)
}
