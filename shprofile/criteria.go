package shprofile

import (
	"slices"

	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/internal/schema"
)

func (v view) allCriteria() []schema.Node {
	if stored := v.stored("IFCs"); stored != nil {
		return stored[0].node().Children
	}
	return nil
}

// serverOf returns the AS that criteria trigger, or "" if its name is no URI.
func serverOf(criteria schema.Node) identity.Public {
	server, _ := identity.ParsePublic(criteria.Child("ApplicationServer").Child("ServerName").Text)
	return server
}

// leadsToServer reports whether criteria concern the AS that Server-Name names.
func (v view) leadsToServer(criteria schema.Node) bool {
	return v.ServerName != "" && serverOf(criteria) == v.ServerName
}

// ServersOf returns the ASs that an alias set's criteria trigger, of those that are bound to a DSAI.
func (s *Subscriber) ServersOf(set uint16, dsaiTag string) (servers []identity.Public) {
	for _, criteria := range (view{Subscriber: s, set: s.AliasSet(set)}).allCriteria() {
		if slices.ContainsFunc(criteria.All("DSAI-Tag"), func(tag schema.Node) bool { return tag.Text == dsaiTag }) {
			servers = append(servers, serverOf(criteria))
		}
	}
	return servers
}

// criteria returns those of one AS, less the masked ones: those that are bound to DSAIs of
// which none is active (TS 29.328 §7.14).
func (v view) criteria() schema.Node {
	active := map[string]bool{}
	for _, dsai := range v.stored("DSAI") {
		n := dsai.node()
		active[n.Child("DSAI-Tag").Text] = n.Child("DSAI-Value").Text == "0"
	}
	list := schema.Node{Name: "IFCs"}
	for _, criteria := range v.allCriteria() {
		var bound, unmasked bool
		for _, tag := range criteria.All("DSAI-Tag") {
			isActive, exists := active[tag.Text]
			bound, unmasked = bound || exists, unmasked || isActive
		}
		if v.leadsToServer(criteria) && (unmasked || !bound) {
			list.Children = append(list.Children, criteria.Without(schema.Named("DSAI-Tag")))
		}
	}
	return list
}

// dsais returns those with the tags asked for. One that is bound to criteria belongs to their AS.
func (v view) dsais() Values {
	ours := map[string]bool{} // of each tag that is bound
	for _, criteria := range v.allCriteria() {
		for _, tag := range criteria.All("DSAI-Tag") {
			ours[tag.Text] = ours[tag.Text] || v.leadsToServer(criteria)
		}
	}
	return v.stored("DSAI").where(func(dsai Value) bool {
		tag := dsai.Text("DSAI-Tag")
		isOurs, bound := ours[tag]
		return (isOurs || !bound) && slices.Contains(v.DSAITags, tag)
	})
}
