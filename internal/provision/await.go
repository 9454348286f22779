package provision

import (
	"context"

	"example.com/shush/internal/change"
)

// Await changes nothing, and waits as the order says for the ASs to confirm what they are
// owed about a subscriber.
func (svc *Service) Await(ctx context.Context, order change.Order, who change.Who) (change.Outcome, error) {
	edited, err := svc.EditSubscriber(ctx, order, who, "", func(*change.Edit) error { return nil })
	return edited.Outcome, err
}
