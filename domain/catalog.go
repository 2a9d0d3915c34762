package domain

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"
)

// ErrUnknownRevision marks an event that names a revision which the catalog lacks.
var ErrUnknownRevision = errors.New("unknown catalog revision")

const keptPasses = 20

// Catalog is an immutable view of the catalog topic: every revision so far, and
// the newest of each account and campaign. The zero value is empty.
type Catalog struct {
	last       Revision
	campaigns  map[Revision]*Campaign
	accounts   map[Revision]*Account
	reminders  map[Revision]*Reminder
	workspaces map[WorkspaceID]Workspace

	installation Installation
}

// Workspace holds the newest revision of each account and campaign. Callers must not change it.
type Workspace struct {
	Campaigns map[CampaignID]*Campaign
	Accounts  map[AccountID]*Account
	Webhooks  map[WebhookID]*Webhook
	Reminders map[ReminderID]*Reminder
	// Runs holds every run in firing order, and LastRuns the newest of each account.
	Runs     []*Run
	LastRuns map[AccountID]RunID
	// Domains holds the keyed hashes of the suppressed domains.
	Domains map[string]bool
	// LiftedDomains holds when each domain was last taken off the list.
	LiftedDomains map[string]time.Time
	// Sweeps holds each sweep's last pass, and Passes the latest of all, oldest first.
	Sweeps map[Sweep]SweepPass
	Passes []SweepPass
}

// CatalogEntry is a catalog event with its offset.
type CatalogEntry struct {
	Revision Revision
	Input
}

// Last is the newest revision in the catalog.
func (c *Catalog) Last() Revision { return c.last }

// Workspace returns a workspace's current accounts and campaigns.
func (c *Catalog) Workspace(id WorkspaceID) Workspace { return c.workspaces[id] }

// Workspaces returns every workspace. Callers must not change the map.
func (c *Catalog) Workspaces() map[WorkspaceID]Workspace { return c.workspaces }

// Campaign returns the named revision of a campaign.
func (c *Catalog) Campaign(workspace WorkspaceID, id CampaignID, revision Revision) (*Campaign, error) {
	campaign := c.campaigns[revision]
	if campaign == nil || campaign.ID != id || campaign.Workspace != workspace {
		return nil, fmt.Errorf("%w: %d of campaign %q", ErrUnknownRevision, revision, id)
	}
	return campaign, nil
}

// Account returns the named revision of an account.
func (c *Catalog) Account(workspace WorkspaceID, id AccountID, revision Revision) (*Account, error) {
	account := c.accounts[revision]
	if account == nil || account.ID != id || account.Workspace != workspace {
		return nil, fmt.Errorf("%w: %d of account %q", ErrUnknownRevision, revision, id)
	}
	return account, nil
}

// With returns the catalog after the given entries, which must be in log order.
func (c *Catalog) With(entries ...CatalogEntry) *Catalog {
	if len(entries) == 0 {
		return c
	}
	next := &Catalog{
		last: c.last, campaigns: cloned(c.campaigns), accounts: cloned(c.accounts), reminders: cloned(c.reminders),
		workspaces: cloned(c.workspaces), installation: c.installation,
	}
	copied := map[WorkspaceID]bool{}
	for _, entry := range entries {
		if entry.Revision <= next.last {
			continue
		}
		if !copied[entry.Workspace] {
			shared := next.workspaces[entry.Workspace]
			next.workspaces[entry.Workspace] = Workspace{
				Campaigns:     cloned(shared.Campaigns),
				Accounts:      cloned(shared.Accounts),
				Webhooks:      cloned(shared.Webhooks),
				Sweeps:        cloned(shared.Sweeps),
				Reminders:     cloned(shared.Reminders),
				Runs:          slices.Clip(shared.Runs),
				LastRuns:      cloned(shared.LastRuns),
				Domains:       cloned(shared.Domains),
				LiftedDomains: cloned(shared.LiftedDomains),
				Passes:        slices.Clip(shared.Passes),
			}
			copied[entry.Workspace] = true
		}
		next.apply(entry)
		next.last = entry.Revision
	}
	return next
}

func (c *Catalog) apply(entry CatalogEntry) {
	workspace := c.workspaces[entry.Workspace]
	switch event := entry.Event.(type) {
	case CampaignRevised:
		campaign := event.Campaign
		campaign.Edited = entry.Revision
		if old := workspace.Campaigns[campaign.ID]; old != nil {
			campaign.Paused, campaign.Pause, campaign.Judged = old.Paused, old.Pause, old.Judged
		}
		c.putCampaign(entry, campaign)
	case CampaignPaused:
		c.pauseCampaign(entry, event, true)
	case CampaignResumed:
		c.pauseCampaign(entry, CampaignPaused{Campaign: event.Campaign}, false)
	case AccountRevised:
		account := event.Account
		account.Reset = entry.Revision
		account.RampFollowsUse = rampFollowsUse(account.Ramp, workspace.Accounts[account.ID], entry.Time)
		if old := workspace.Accounts[account.ID]; old != nil {
			account.Paused = old.Paused
			if old.Connection == account.Connection {
				account.Reset = old.Reset
			}
		}
		c.putAccount(entry, account)
	case AccountPaused:
		c.pauseAccount(entry, event.Account, true)
	case AccountResumed:
		c.pauseAccount(entry, event.Account, false)
	case WebhookRevised:
		webhook := event.Webhook
		webhook.Workspace, webhook.Revision, webhook.Since = entry.Workspace, entry.Revision, entry.Time
		if old := workspace.Webhooks[webhook.ID]; old != nil {
			webhook.Since = old.Since
		}
		workspace.Webhooks[webhook.ID] = &webhook
	case WebhookResumed:
		if old := workspace.Webhooks[event.Webhook]; old != nil {
			webhook := *old
			webhook.Revision = entry.Revision
			workspace.Webhooks[webhook.ID] = &webhook
		}
	case ReminderRevised:
		if event.Reminder.Window != nil {
			c.putReminder(entry, event.Reminder)
		}
	case ReminderFired:
		c.fire(entry, event)
	case DomainsSuppressed:
		for _, hash := range event.Domains {
			workspace.Domains[hash] = true
		}
	case DomainUnsuppressed:
		delete(workspace.Domains, event.Domain)
		workspace.LiftedDomains[event.Domain] = entry.Time
	case SweepRecorded:
		workspace.Sweeps[event.Sweep] = SweepPass{SweepRecorded: event, At: entry.Time}
		workspace.Passes = append(workspace.Passes[max(0, len(workspace.Passes)-keptPasses+1):], workspace.Sweeps[event.Sweep])
		c.workspaces[entry.Workspace] = workspace
	case BackupRestored:
		c.installation.Restored, c.installation.BackupAt = true, event.BackupAt
	case SendingReleased:
		c.installation.Restored, c.installation.SendFrom = false, event.From
	case ClockConfirmed:
		c.installation.ClockConfirmed = entry.Time
	case CatalogRewound:
		c.rewind(entry.Workspace, entry.Time)
	case LogRepaired:
		c.noteRepair(event, entry.Time)
	}
}

func (c *Catalog) pauseCampaign(entry CatalogEntry, pause CampaignPaused, paused bool) {
	if old := c.workspaces[entry.Workspace].Campaigns[pause.Campaign]; old != nil {
		campaign := *old
		campaign.Paused, campaign.Judged, campaign.Pause = paused, cmp.Or(pause.Judged, old.Judged), Gate{}
		if paused {
			campaign.Pause = Gate{Reason: cmp.Or(pause.Reason, ReasonPaused), Detail: pause.Detail}
		}
		c.putCampaign(entry, campaign)
	}
}

func (c *Catalog) pauseAccount(entry CatalogEntry, id AccountID, paused bool) {
	if old := c.workspaces[entry.Workspace].Accounts[id]; old != nil {
		account := *old
		account.Paused = paused
		if !paused {
			account.Reset = entry.Revision
		}
		c.putAccount(entry, account)
	}
}

func (c *Catalog) putCampaign(entry CatalogEntry, campaign Campaign) {
	campaign.Workspace, campaign.Revision = entry.Workspace, entry.Revision
	c.campaigns[entry.Revision] = &campaign
	c.workspaces[entry.Workspace].Campaigns[campaign.ID] = &campaign
}

func (c *Catalog) putAccount(entry CatalogEntry, account Account) {
	account.Workspace, account.Revision = entry.Workspace, entry.Revision
	c.accounts[entry.Revision] = &account
	c.workspaces[entry.Workspace].Accounts[account.ID] = &account
}

// cloned is maps.Clone, but the copy of a nil map can be written to.
func cloned[K comparable, V any](m map[K]V) map[K]V {
	clone := make(map[K]V, len(m))
	maps.Copy(clone, m)
	return clone
}
