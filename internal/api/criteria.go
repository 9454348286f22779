package api

import (
	"io"

	"example.com/shush/internal/api/view"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/ifc"
)

// Criteria are the filter criteria that every user has, with the one that the setting barring-as stands for.
type Criteria struct {
	Document string        `json:"ifcs"`
	Criteria []ifc.Summary `json:"criteria"`
}

func criteriaOf(n shprofile.Network) Criteria {
	list := n.FilterCriteria()
	return Criteria{list.Document(), list.Summaries()}
}

// GetCriteria is `shush criteria get`.
var GetCriteria = endpoint(read("GET /v1/criteria", "Read the network's filter criteria"),
	func(c *call, _ struct{}) (Criteria, error) {
		n, err := c.HSS.Provision.Network(c)
		return criteriaOf(n), err
	})

// CriteriaRequest replaces the network's filter criteria.
type CriteriaRequest struct {
	Waiting
	File io.Reader `body:"application/xml"`
}

// CriteriaEdited is the answer to a CriteriaRequest.
type CriteriaEdited struct {
	Differences []view.Difference `json:"differences"`
	Notes       []string          `json:"notes,omitempty"` // on what was assumed or passed over
	Criteria
	view.Delivery
}

// PutCriteria is `shush criteria put`.
var PutCriteria = endpoint(admin("PUT /v1/criteria", "Replace the network's filter criteria"),
	func(c *call, in CriteriaRequest) (CriteriaEdited, error) {
		file, err := io.ReadAll(in.File)
		if err != nil {
			return CriteriaEdited{}, err
		}
		e, notes, err := c.HSS.Provision.PutCriteria(c, c.order(in.Waiting), file)
		return CriteriaEdited{view.DifferencesOf(e.Differences), notes, criteriaOf(e.Network), view.DeliveryOf(e.Outcome)}, err
	})

// IMSSubscription is the profile of an implicit registration set.
type IMSSubscription struct {
	Document string `json:"ims_subscription"`
}

// GetIMSSubscription is `shush data get WHO --cx`.
var GetIMSSubscription = endpoint(read("GET /v1/subscribers/{who}/ims-subscription", "Read the profile that an S-CSCF gets"),
	func(c *call, in Subject) (IMSSubscription, error) {
		document, err := c.HSS.Provision.Subscription(c, in.Who)
		return IMSSubscription{string(document)}, err
	})
