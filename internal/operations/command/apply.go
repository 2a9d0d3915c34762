package command

import (
	"bytes"
	"context"
	"encoding/json"
	"reflect"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/workspacefile"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/unipile"
)

// ApplyRequest is a workspace file and the secrets that it names.
type ApplyRequest struct {
	Source string            `json:"source" doc:"The workspace file, as YAML or JSON." maxLength:"2097152"`
	Env    map[string]string `json:"env,omitempty" doc:"The values of the variables that its *_env keys name."`
	Files  map[string]string `json:"files,omitempty" doc:"The SHA-256 of each file that its reminders name, as storing it returned."`
	DryRun bool              `json:"dry_run,omitempty" doc:"Check and report, but change nothing."`
}

// Change is what applying did to one account, campaign, reminder or webhook.
type Change struct {
	Kind        string   `json:"kind" enum:"account,campaign,reminder,webhook"`
	ID          string   `json:"id"`
	Result      string   `json:"result" enum:"created,updated,unchanged"`
	Defaults    []string `json:"defaults,omitempty" doc:"Each limit that the file left out, with the value that it took."`
	Warnings    []string `json:"warnings,omitempty"`
	Suggestions []string `json:"suggestions,omitempty"`
}

// Applied is the answer to an [ApplyRequest].
type Applied struct {
	operations.Receipt
	Changes []Change `json:"changes"`
}

// Apply creates or updates what a file names, and leaves the rest alone. If the
// file has any fault, the error is [workspacefile.Problems] and nothing is applied.
func (c Catalog) Apply(ctx context.Context, request ApplyRequest) (Applied, error) {
	return afterCatchUp(ctx, c.writer, func(w writer) (Applied, error) {
		return apply(ctx, w, request)
	}, domain.TopicCatalog, domain.TopicPrivate)
}

func apply(ctx context.Context, w writer, request ApplyRequest) (Applied, error) {
	inputs := operations.FileInputs{Env: request.Env, Files: request.Files, DryRun: request.DryRun}
	current, file, err := operations.ParseFile(ctx, w.view, request.Source, inputs)
	if err == nil && len(file.Accounts)+len(file.Webhooks) > 0 {
		err = w.view.Require(domain.RoleAdmin)
	}
	if err != nil {
		return Applied{}, err
	}

	plan := applyPlan{writer: w}
	if err := plan.add(ctx, file, current); err != nil {
		return Applied{}, err
	}
	if request.DryRun {
		return plan.Applied, nil
	}
	if err := w.recordPrivate(ctx, plan.private...); err != nil {
		return Applied{}, err
	}
	plan.Receipt, err = w.record(ctx, plan.revisions...)
	return plan.Applied, err
}

// applyPlan is the events that a file needs.
type applyPlan struct {
	writer
	Applied
	private, revisions []domain.Event
}

// connect saves a connection unless it is the stored one, and returns its hash. The
// catalog cannot tell: an apply that broke off may have saved another and no revision.
func (p *applyPlan) connect(ctx context.Context, id domain.AccountID, connection providers.Connection) (string, error) {
	sealed, hash, err := connection.Seal(p.node.Keys, p.view.Workspace, id)
	if stored, readErr := p.node.Connection(ctx, p.view.Workspace, id); readErr != nil || !reflect.DeepEqual(stored, connection) {
		p.private = append(p.private, domain.ConnectionSaved{Account: id, Sealed: sealed})
	}
	return hash, err
}

func (p *applyPlan) add(ctx context.Context, file *workspacefile.File, current domain.Workspace) (err error) {
	for _, def := range file.Webhooks {
		id := def.Webhook.ID
		def.Webhook.Connection, err = p.connect(ctx, id.ConnectionID(), def.Connection)
		if err != nil {
			return err
		}
		old := operations.WebhooksOf(current)[id]
		def.Webhook.Paused = old != nil && old.Paused
		if compare(&p.Applied, "webhook", string(id), old, &def.Webhook, def.Notes) {
			p.revisions = append(p.revisions, domain.WebhookRevised{Webhook: def.Webhook})
		}
	}
	for _, def := range file.Accounts {
		id := def.Account.ID
		if smtp := def.Connection.SMTP; smtp != nil && !workspacefile.IsLoopback(smtp.Host) &&
			!strings.HasPrefix(p.node.PublicURL, "https://") {
			def.Warnings = append(def.Warnings, "its unsubscribe links will start with "+p.node.PublicURL+
				", and recipients need a public https address: set SENDLEDGER_PUBLIC_URL for the server")
		}
		if s := def.Connection.Unipile; s != nil && s.WebhookSecret == "" && !unipile.CanReach(*s, p.node.PublicURL) {
			def.Warnings = append(def.Warnings, noWebhooks(p.node.PublicURL))
		}
		def.Account.Connection, err = p.connect(ctx, id, def.Connection)
		if err != nil {
			return err
		}
		if compare(&p.Applied, "account", string(id), current.Accounts[id], &def.Account, def.Notes) {
			p.revisions = append(p.revisions, domain.AccountRevised{Account: def.Account})
		}
	}
	for _, def := range file.Campaigns {
		if id := def.Campaign.ID; compare(&p.Applied, "campaign", string(id), current.Campaigns[id], &def.Campaign, def.Notes) {
			for _, content := range def.Contents {
				p.private = append(p.private, content)
			}
			p.revisions = append(p.revisions, domain.CampaignRevised{Campaign: def.Campaign})
		}
	}
	for _, def := range file.Reminders {
		if id := def.Reminder.ID; compare(&p.Applied, "reminder", string(id), current.Reminders[id], &def.Reminder, def.Notes) {
			p.private = append(p.private, def.Groups, def.Parts)
			p.revisions = append(p.revisions, domain.ReminderRevised{Reminder: def.Reminder})
		}
	}
	return nil
}

// compare notes a definition's change, and reports whether there is one.
func compare[Entity domain.Account | domain.Campaign | domain.Reminder | domain.Webhook](
	applied *Applied, kind, id string, old, next *Entity, notes workspacefile.Notes,
) bool {
	change := Change{
		Kind: kind, ID: id, Result: "created", Defaults: notes.Defaults, Warnings: notes.Warnings, Suggestions: notes.Suggestions,
	}
	if old != nil {
		// The encoding leaves out what the catalog fills in.
		was, wasErr := json.Marshal(old)
		is, isErr := json.Marshal(next)
		change.Result = "updated"
		if wasErr == nil && isErr == nil && bytes.Equal(was, is) {
			change.Result = "unchanged"
		}
	}
	applied.Changes = append(applied.Changes, change)
	return change.Result != "unchanged"
}
