package shprofile

import (
	"slices"

	"example.com/shush/shprofile/identity"
)

func (v view) allCriteria() []node {
	if stored := v.stored("IFCs"); stored != nil {
		return stored[0].node().children
	}
	return nil
}

// leadsToServer reports whether criteria concern the AS that Server-Name names.
func (v view) leadsToServer(criteria node) bool {
	server, err := identity.ParsePublic(criteria.child("ApplicationServer").child("ServerName").text)
	return err == nil && server == v.ServerName
}

func boundTo(criteria node, dsai Value) bool {
	tag := dsai.Text("DSAI-Tag")
	return slices.ContainsFunc(criteria.all("DSAI-Tag"), func(n node) bool { return n.text == tag })
}

// criteria returns those of one AS, less the masked ones: those that are bound to DSAIs of
// which none is active (TS 29.328 §7.14).
func (v view) criteria() node {
	list := node{name: "IFCs"}
	dsais := v.stored("DSAI")
	for _, criteria := range v.allCriteria() {
		bound := dsais.where(func(dsai Value) bool { return boundTo(criteria, dsai) })
		masked := bound != nil && !slices.ContainsFunc(bound, func(dsai Value) bool { return dsai.Text("DSAI-Value") == "0" })
		if v.leadsToServer(criteria) && !masked {
			list.children = append(list.children, criteria.without(named("DSAI-Tag")))
		}
	}
	return list
}

// dsais returns those with the tags asked for. One that is bound to criteria belongs to their AS.
func (v view) dsais() Values {
	return v.stored("DSAI").where(func(dsai Value) bool {
		if !slices.Contains(v.DSAITags, dsai.Text("DSAI-Tag")) {
			return false
		}
		bound := slices.DeleteFunc(v.allCriteria(), func(criteria node) bool { return !boundTo(criteria, dsai) })
		return len(bound) == 0 || slices.ContainsFunc(bound, v.leadsToServer)
	})
}
