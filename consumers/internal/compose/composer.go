// Package compose makes the message of a job from its stored templates.
package compose

import (
	"context"
	"errors"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/message"
	"github.com/sendledger/sendledger/internal/platform/keyring"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/projections"
)

// maxCached bounds the compiled templates in memory.
const maxCached = 10_000

// Store holds the templates, and what was sent before.
type Store interface {
	Catalog(ctx context.Context) (*domain.Catalog, error)
	Mails(ctx context.Context, workspace domain.WorkspaceID, contact domain.ContactID) ([]domain.MailSaved, error)
	Content(ctx context.Context, workspace domain.WorkspaceID, id domain.ContentID) (domain.Content, error)
}

// Composer makes messages. It caches compiled templates, which never change
// under one id, and belongs to one goroutine.
type Composer struct {
	Store Store
	Keys  *keyring.Keyring
	Links Links

	byID      map[domain.ContentID]*message.Composer
	templates map[domain.ContentID]domain.Content
	answering map[stepPair]bool
}

// Message returns what a job sends to a person, or in hold why it cannot be made.
func (c *Composer) Message(
	ctx context.Context, workspace domain.WorkspaceID, job domain.Job, person domain.Person,
) (m providers.Message, hold string, err error) {
	m = providers.Message{
		ID:      c.Keys.SendID(workspace, job),
		Account: job.Account,
		Action:  job.Action,
		To:      person.Address(job.Action.Channel()),
	}
	if job.Action == domain.ActionEmail {
		m.Unsubscribe = c.Links.Signed(UnsubscribePath, workspace, string(job.Contact))
	}
	m.Content, hold, err = c.content(ctx, workspace, job.Content, job.Action, person, m.Unsubscribe)
	if job.Action == domain.ActionEmail && hold == "" && err == nil {
		err = c.thread(ctx, workspace, job, &m)
	}
	return m, hold, err
}

// Learn makes templates known that have not been stored, for a preview.
func (c *Composer) Learn(contents []domain.ContentSaved) (err error) {
	c.forget()
	for _, saved := range contents {
		if c.byID[saved.ID] != nil {
			continue
		}
		c.byID[saved.ID], err = message.NewComposer(saved.Content)
		if err != nil {
			return err
		}
	}
	return nil
}

// Hold says why a person's message could not be made, if it could not.
func (c *Composer) Hold(
	ctx context.Context, workspace domain.WorkspaceID, id domain.ContentID, action domain.Action, person domain.Person,
) (string, error) {
	// A pass asks this for hundreds of contacts in a row, and a stop must not wait for them all.
	if err := ctx.Err(); err != nil {
		return "", err
	}
	link := ""
	if action == domain.ActionEmail {
		link = c.Links.PublicURL + UnsubscribePath
	}
	_, hold, err := c.content(ctx, workspace, id, action, person, link)
	return hold, err
}

func (c *Composer) content(
	ctx context.Context, workspace domain.WorkspaceID, id domain.ContentID, action domain.Action, person domain.Person, link string,
) (content domain.Content, hold string, err error) {
	composer, known := c.byID[id]
	if !known {
		templates, err := c.Store.Content(ctx, workspace, id)
		if errors.Is(err, projections.ErrNotFound) {
			return content, "the step's templates are missing: apply the campaign again", nil
		}
		if err != nil {
			return content, "", err
		}
		composer = c.remember(id, templates)
	}
	if composer == nil {
		return content, "the step's templates do not compile: apply the campaign again", nil
	}
	content, problem := composer.Compose(action, person, link)
	if problem != nil {
		hold = problem.Error()
	}
	return content, hold, nil
}

func (c *Composer) forget() {
	c.byID, c.templates = map[domain.ContentID]*message.Composer{}, map[domain.ContentID]domain.Content{}
}

// remember compiles templates. If they do not compile it keeps nil, so that the next contact costs no second try.
func (c *Composer) remember(id domain.ContentID, templates domain.Content) *message.Composer {
	composer, err := message.NewComposer(templates)
	if err != nil {
		composer = nil // The error may quote the text, so no hold may give it.
	}
	if c.byID == nil || len(c.byID) >= maxCached {
		c.forget()
	}
	c.byID[id], c.templates[id] = composer, templates
	return composer
}
