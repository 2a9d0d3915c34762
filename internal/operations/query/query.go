// Package query answers an operator's questions about a workspace. It has only an [operations.View], so it can change nothing.
package query

import (
	"github.com/sendledger/sendledger/internal/operations"
)

// Queries is every question, by subject.
type Queries struct {
	Accounts     Accounts
	Campaigns    Campaigns
	Catalog      Catalog
	Contacts     Contacts
	History      History
	Inbox        Inbox
	Reminders    Reminders
	Sends        Sends
	Suppressions Suppressions
	System       System
	Tokens       Tokens
	Webhooks     Webhooks
}

// New returns the queries on a view.
func New(view operations.View) Queries {
	return Queries{
		Accounts:     Accounts{view},
		Campaigns:    Campaigns{view},
		Catalog:      Catalog{view},
		Contacts:     Contacts{view},
		History:      History{view},
		Inbox:        Inbox{view},
		Reminders:    Reminders{view},
		Sends:        Sends{view},
		Suppressions: Suppressions{view},
		System:       System{view},
		Tokens:       Tokens{view},
		Webhooks:     Webhooks{view},
	}
}

// Accounts answers questions about accounts and their limits.
type Accounts struct{ view operations.View }

// Campaigns answers questions about campaigns: their totals, what holds them back, and what they will send.
type Campaigns struct{ view operations.View }

// Catalog answers questions about the workspace's settings.
type Catalog struct{ view operations.View }

// Contacts answers questions about contacts.
type Contacts struct{ view operations.View }

// History answers questions about the past, from the log.
type History struct{ view operations.View }

// Inbox answers questions about conversations and their messages.
type Inbox struct{ view operations.View }

// Reminders answers questions about reminders and their runs.
type Reminders struct{ view operations.View }

// Sends answers questions about single sends.
type Sends struct{ view operations.View }

// Suppressions answers questions about the suppression list.
type Suppressions struct{ view operations.View }

// System answers questions about the installation itself.
type System struct{ view operations.View }

// Tokens answers questions about access tokens.
type Tokens struct{ view operations.View }

// Webhooks answers questions about outgoing webhooks.
type Webhooks struct{ view operations.View }
