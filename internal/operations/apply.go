package operations

import (
	"bytes"
	"context"
	"encoding/json"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/workspace"
)

// ApplyRequest is a workspace file and the secrets that it names.
type ApplyRequest struct {
	Source string            `json:"source" doc:"The workspace file, as YAML or JSON." maxLength:"2097152"`
	Env    map[string]string `json:"env,omitempty" doc:"The values of the variables that its *_env keys name."`
	DryRun bool              `json:"dry_run,omitempty" doc:"Check and report, but change nothing."`
}

// Change is what applying did to one account or campaign.
type Change struct {
	Kind     string   `json:"kind" enum:"account,campaign"`
	ID       string   `json:"id"`
	Result   string   `json:"result" enum:"created,updated,unchanged"`
	Defaults []string `json:"defaults,omitempty" doc:"Each limit that the file left out, with the value that it took."`
	Warnings []string `json:"warnings,omitempty"`
}

// Applied is the answer to an [ApplyRequest].
type Applied struct {
	Receipt
	Changes []Change `json:"changes"`
}

// Apply creates or updates what a file names, and leaves the rest alone. If the
// file has any fault, the error is [workspace.Problems] and nothing is applied.
func (w Workspace) Apply(ctx context.Context, request ApplyRequest) (Applied, error) {
	if err := w.catchUp(ctx, domain.TopicCatalog); err != nil {
		return Applied{}, err
	}
	current, err := w.current(ctx)
	if err != nil {
		return Applied{}, err
	}
	file, err := workspace.Parse(request.Source, workspace.Setting{
		Current: current, Today: domain.DayOf(w.Node.Clock.Now()),
		Env:       func(name string) string { return request.Env[name] },
		ContentID: func(content domain.Content) domain.ContentID { return w.Node.Keys.ContentID(w.ID, content) },
	})
	if err != nil {
		return Applied{}, err
	}

	var (
		applied            Applied
		private, revisions []domain.Event
	)
	for _, def := range file.Accounts {
		sealed, hash, err := def.Connection.Seal(w.Node.Keys, w.ID, def.Account.ID)
		if err != nil {
			return Applied{}, err
		}
		def.Account.Connection = hash
		if compare(&applied, "account", string(def.Account.ID), current.Accounts[def.Account.ID], &def.Account, def.Notes) {
			private = append(private, domain.ConnectionSaved{Account: def.Account.ID, Sealed: sealed})
			revisions = append(revisions, domain.AccountRevised{Account: def.Account})
		}
	}
	for _, def := range file.Campaigns {
		if compare(&applied, "campaign", string(def.Campaign.ID), current.Campaigns[def.Campaign.ID], &def.Campaign, def.Notes) {
			for _, content := range def.Contents {
				private = append(private, content)
			}
			revisions = append(revisions, domain.CampaignRevised{Campaign: def.Campaign})
		}
	}
	if request.DryRun {
		return applied, nil
	}
	if err := w.recordPrivate(ctx, private...); err != nil {
		return Applied{}, err
	}
	applied.Receipt, err = w.record(ctx, revisions...)
	return applied, err
}

// compare notes a definition's change, and reports whether there is one.
func compare[Entity domain.Account | domain.Campaign](applied *Applied, kind, id string, old, next *Entity, notes workspace.Notes) bool {
	change := Change{Kind: kind, ID: id, Result: "created", Defaults: notes.Defaults, Warnings: notes.Warnings}
	if old != nil {
		// The encoding leaves out what the catalog fills in.
		was, wasErr := json.Marshal(old)
		is, isErr := json.Marshal(next)
		if change.Result = "updated"; wasErr == nil && isErr == nil && bytes.Equal(was, is) {
			change.Result = "unchanged"
		}
	}
	applied.Changes = append(applied.Changes, change)
	return change.Result != "unchanged"
}
