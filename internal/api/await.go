package api

import "example.com/shush/internal/rest"

type awaitRequest struct {
	Subject
	Waiting
}

var _ = endpoint(rest.Spec{Pattern: "GET /v1/subscribers/{who}/delivery", Access: rest.Reader, Summary: "Show, or wait for, the ASs' confirmation of earlier changes"},
	func(c *call, in awaitRequest) (Delivery, error) {
		outcome, err := c.HSS.Provision.Await(c, c.order(in.Waiting), in.Who)
		return deliveryOf(outcome), err
	})
