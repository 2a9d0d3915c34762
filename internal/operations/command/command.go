// Package command carries out an operator's orders: whatever appends to the log, writes to a store or calls a provider.
package command

import (
	"github.com/sendledger/sendledger/consumers"
	"github.com/sendledger/sendledger/internal/operations"
)

// Commands is every order, by subject.
type Commands struct {
	Accounts     Accounts
	Campaigns    Campaigns
	Catalog      Catalog
	Contacts     Contacts
	Inbox        Inbox
	Reminders    Reminders
	Sends        Sends
	Suppressions Suppressions
	System       System
	Tokens       Tokens
	Webhooks     Webhooks
}

// New returns the commands of a scope. Only [System.Heal] needs the healer.
func New(node consumers.Node, healer *consumers.Healer, scope operations.Scope) Commands {
	w := newWriter(node, scope)
	return Commands{
		Accounts:     Accounts{w},
		Campaigns:    Campaigns{w},
		Catalog:      Catalog{w},
		Contacts:     Contacts{w},
		Inbox:        Inbox{w},
		Reminders:    Reminders{w},
		Sends:        Sends{w},
		Suppressions: Suppressions{w},
		System:       System{w, healer},
		Tokens:       Tokens{w},
		Webhooks:     Webhooks{w},
	}
}

// Accounts acts on accounts and their providers.
type Accounts struct{ writer }

// Campaigns acts on campaigns.
type Campaigns struct{ writer }

// Catalog acts on the workspace's settings.
type Catalog struct{ writer }

// Contacts acts on contacts and their enrollments.
type Contacts struct{ writer }

// Inbox acts on conversations.
type Inbox struct{ writer }

// Reminders acts on reminders and their runs.
type Reminders struct{ writer }

// Sends acts on single sends.
type Sends struct{ writer }

// Suppressions acts on the suppression list.
type Suppressions struct{ writer }

// System acts on the installation itself.
type System struct {
	writer
	healer *consumers.Healer
}

// Tokens acts on access tokens.
type Tokens struct{ writer }

// Webhooks acts on outgoing webhooks.
type Webhooks struct{ writer }
