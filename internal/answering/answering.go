// Package answering works out where an operator's answer goes, and whether it may.
// The inbox asks before it takes an answer, and the sender asks again after its claim.
package answering

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/address"
	"github.com/sendledger/sendledger/internal/platform/keyring"
	"github.com/sendledger/sendledger/projections"
)

// Desk reads what that takes from the projections of one workspace.
type Desk struct {
	Store     projections.Reader
	Keys      *keyring.Keyring
	Workspace domain.WorkspaceID
	// Settings are the workspace's, as they are now.
	Settings domain.Workspace
}

// Target is where the answer to a received message goes.
type Target struct {
	Account *domain.Account
	Action  domain.Action
	// To is an email address, or the URL of a LinkedIn profile.
	To        string
	Recipient projections.Recipient
	// Refusal says why nothing may go there. The other fields may then be empty.
	Refusal domain.Reason
}

var actions = map[domain.Channel]domain.Action{domain.ChannelEmail: domain.ActionEmail, domain.ChannelLinkedIn: domain.ActionMessage}

// Target returns where the answer to a message from a contact goes.
func (d Desk) Target(ctx context.Context, reply projections.Received, contact *domain.Contact) (target Target, err error) {
	target.Recipient, err = d.Store.Recipient(ctx, d.Workspace, reply.Contact)
	if err != nil {
		return target, err
	}
	if target.Account = d.Settings.Accounts[reply.Account]; target.Account != nil {
		target.Action, target.To = actions[target.Account.Channel], target.Recipient.Address(target.Account.Channel)
	}
	if target.Action == domain.ActionEmail {
		target.To = cmp.Or(emailIn(reply.ReplyTo), emailIn(reply.From), target.To)
	}
	switch {
	case reply.Kind == domain.KindBounce:
		target.Refusal = domain.ReasonNotAnswerable
	case contact.RefusesAnswers() != "":
		target.Refusal = contact.RefusesAnswers()
	case reply.Kind == domain.KindOptOut:
		target.Refusal = domain.ReasonAnswersOptOut
	case d.Keys.Listed(d.Workspace, d.Settings.Domains, target.Recipient.Email):
		target.Refusal = domain.ReasonSuppressed
	case target.Action == "":
		target.Refusal = domain.ReasonAccountChanged
	case target.To == "":
		target.Refusal = domain.ReasonNoAddress
	case target.Action == domain.ActionEmail:
		target.Refusal, err = d.refusalAt(ctx, reply.Contact, slices.Compact([]string{target.To, cmp.Or(emailIn(reply.From), target.To)}))
	}
	return target, err
}

// emailIn returns the normal form of an address that a stranger wrote, or "" if it is none.
func emailIn(text string) string {
	email, _ := address.Email(text)
	return email
}

// refusalAt looks for a no from the addresses of a mail, which need not be the contact's.
func (d Desk) refusalAt(ctx context.Context, contact domain.ContactID, emails []string) (domain.Reason, error) {
	owners, ownersErr := d.Store.ContactsAt(ctx, d.Workspace, emails)
	received, receivedErr := d.Store.ReceivedFrom(ctx, d.Workspace, contact)
	var ids []domain.ContactID
	for _, email := range emails {
		// An address that is suppressed without being a contact's has a machine under its own hash.
		ids = append(ids, d.Keys.ContactID(d.Workspace, email), cmp.Or(owners[email], contact))
	}
	states, err := projections.StatesOf[*domain.Contact](ctx, d.Store, d.Workspace, ids)
	if err := errors.Join(ownersErr, receivedErr, err); err != nil {
		return "", err
	}
	refuses := func(id domain.ContactID) bool { return states[id] != nil && states[id].RefusesAnswers() != "" }
	listed := func(email string) bool { return d.Keys.Listed(d.Workspace, d.Settings.Domains, email) }
	// Someone who opts out in another person's thread is suppressed only by this record.
	optsOut := func(r projections.Received) bool {
		from := emailIn(r.From)
		return r.Kind == domain.KindOptOut && slices.Contains(emails, from) && owners[from] != contact
	}
	if slices.ContainsFunc(ids, refuses) || slices.ContainsFunc(emails, listed) || slices.ContainsFunc(received, optsOut) {
		return domain.ReasonAddressSuppressed, nil
	}
	return "", nil
}
