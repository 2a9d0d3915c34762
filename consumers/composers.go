package consumers

import (
	"context"
	"errors"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/message"
	"github.com/sendledger/sendledger/projections"
)

const maxComposers = 10_000

// composers caches compiled templates, which never change under one id. It belongs to one goroutine.
type composers struct {
	store *projections.Store
	byID  map[domain.ContentID]*message.Composer
}

// compose returns a person's message, or in hold why it cannot be made.
func (c *composers) compose(ctx context.Context, workspace domain.WorkspaceID, id domain.ContentID, action domain.Action, person domain.Person) (content domain.Content, hold string, err error) {
	composer := c.byID[id]
	if composer == nil {
		templates, err := c.store.Content(ctx, workspace, id)
		if errors.Is(err, projections.ErrNotFound) {
			return content, "the step's templates are missing: apply the campaign again", nil
		}
		if err != nil {
			return content, "", err
		}
		if composer, err = message.NewComposer(templates); err != nil {
			return content, "the step's templates do not compile: apply the campaign again", nil //nolint:nilerr // The error may quote the text.
		}
		if c.byID == nil || len(c.byID) >= maxComposers {
			c.byID = map[domain.ContentID]*message.Composer{}
		}
		c.byID[id] = composer
	}
	content, problem := composer.Compose(action, person)
	if problem != nil {
		hold = problem.Error()
	}
	return content, hold, nil
}
