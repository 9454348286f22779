package api

type awaitRequest struct {
	Subject
	Waiting
}

var _ = endpoint(spec{pattern: "GET /v1/subscribers/{who}/delivery", role: reader, summary: "Show, or wait for, the ASs' confirmation of earlier changes"},
	func(c *call, in awaitRequest) (Delivery, error) {
		outcome, err := c.HSS.Await(c, c.order(in.Waiting), in.Who)
		return deliveryOf(outcome), err
	})
