package shprofile

import (
	"slices"

	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/ifc"
	"example.com/shush/shprofile/internal/schema"
)

// allCriteria returns the network's criteria and then the set's own. A PSI is no user, and has only its own.
func (a *AliasSet) allCriteria(n Network) ifc.List {
	var network, own ifc.Criteria
	if !a.Type.isService() {
		network = n.FilterCriteria().Criteria()
	}
	for _, v := range a.Values.Of("IFCs") {
		own = ifc.Criteria(v.Content)
	}
	return ifc.Merge(network, own)
}

// FilterCriteria returns those that are in force for the set, on Sh and Cx alike.
func (a *AliasSet) FilterCriteria(n Network) ifc.List {
	active := map[string]bool{}
	for _, dsai := range a.Values.Of("DSAI") {
		active[dsai.Text("DSAI-Tag")] = dsai.Text("DSAI-Value") == "0"
	}
	return a.allCriteria(n).Unmasked(active)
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
	for _, criteria := range s.AliasSet(set).allCriteria(Network{}) {
		if slices.ContainsFunc(criteria.All("DSAI-Tag"), func(tag schema.Node) bool { return tag.Text == dsaiTag }) {
			servers = append(servers, serverOf(criteria))
		}
	}
	return servers
}

// criteria returns those of one AS.
func (v view) criteria() schema.Node {
	all := schema.Node{Name: "IFCs", Children: v.set.FilterCriteria(v.Network)}
	return all.Without(func(n schema.Node) bool { return !v.leadsToServer(n) })
}

// dsais returns those with the tags asked for. One that is bound to criteria belongs to their AS.
func (v view) dsais() Values {
	ours := map[string]bool{} // of each tag that is bound
	for _, criteria := range v.set.allCriteria(v.Network) {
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
