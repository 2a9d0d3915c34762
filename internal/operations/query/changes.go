package query

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/projections"
	"github.com/sendledger/sendledger/schemas"
)

// ChangesPageSize is the most changes on a page.
const ChangesPageSize = 30

// CatalogChange is one change to a workspace's settings.
type CatalogChange struct {
	Time     time.Time       `json:"time"`
	Operator string          `json:"operator,omitempty" doc:"The token's name. Empty if sendledger itself made the change, or version 1 did."`
	Event    string          `json:"event"`
	Kind     string          `json:"kind" doc:"Such as campaign, account, webhook or reminder."`
	ID       string          `json:"id,omitempty"`
	Text     string          `json:"text"`
	Revision domain.Revision `json:"revision"`
}

// ChangesPage is one page of changes, newest first.
type ChangesPage struct {
	Changes []CatalogChange `json:"changes"`
	Next    string          `json:"next,omitempty" doc:"Pass it as after, for the next page."`
}

// Changes lists who changed what in the catalog. It reads only its page.
func (q History) Changes(ctx context.Context, after string) (page ChangesPage, err error) {
	below := int64(math.MaxInt64)
	if after != "" {
		if below, err = strconv.ParseInt(after, 10, 64); err != nil {
			return page, operations.Invalid("after must be the next of an earlier page")
		}
	}
	changes, err := q.view.Store.CatalogChanges(ctx, q.view.Workspace, domain.Revision(below), ChangesPageSize+1)
	if len(changes) > ChangesPageSize {
		changes = changes[:ChangesPageSize]
		page.Next = strconv.FormatInt(int64(changes[ChangesPageSize-1].Revision), 10)
	}
	page.Changes = make([]CatalogChange, len(changes))
	for i, change := range changes {
		kind, id, _ := strings.Cut(change.Event.Route().Subject, "/")
		page.Changes[i] = CatalogChange{
			Time: change.Time, Operator: change.Operator, Event: schemas.TypeOf(change.Event).ShortName(),
			Kind: kind, ID: id, Text: changeText(change), Revision: change.Revision,
		}
	}
	return page, err
}

func changeText(change projections.CatalogChange) string {
	switch event := change.Event.(type) {
	case domain.WebhookRevised:
		before, existed := change.Before.(domain.WebhookRevised)
		switch now, was := event.Webhook, before.Webhook; {
		case now.Removed:
			return "removed"
		case !existed || was.Removed:
			return "created"
		case now.Paused != was.Paused:
			return map[bool]string{true: "paused", false: "resumed"}[now.Paused]
		}
		return editText(change)
	case domain.CampaignRevised, domain.AccountRevised, domain.ReminderRevised:
		return editText(change)
	case domain.CampaignPaused:
		return strings.TrimSuffix("paused: "+event.Detail, ": ")
	case domain.DomainsSuppressed:
		return fmt.Sprintf("suppressed %d", len(event.Domains))
	case domain.DomainUnsuppressed:
		return "took one off the suppression list"
	case domain.SweepRecorded:
		return "run by hand"
	case domain.BackupRestored, domain.SendingReleased, domain.ClockConfirmed, domain.LogRepaired:
		return strings.ReplaceAll(schemas.TypeOf(event).ShortName(), ".", " ")
	}
	_, verb, _ := strings.Cut(schemas.TypeOf(change.Event).ShortName(), ".")
	return strings.ReplaceAll(verb, "_", " ")
}

// editText names the settings that differ from the revision before, with their values where those are short.
func editText(change projections.CatalogChange) string {
	if change.Before == nil {
		return "created"
	}
	was, now := settingsOf(change.Before), settingsOf(change.Event)
	names := slices.AppendSeq(slices.Collect(maps.Keys(was)), maps.Keys(now))
	slices.Sort(names)
	var edits []string
	for _, name := range slices.Compact(names) {
		from, plainFrom := plainValue(was[name])
		to, plainTo := plainValue(now[name])
		switch {
		case string(was[name]) == string(now[name]):
		case plainFrom && plainTo && name != "connection":
			edits = append(edits, name+" from "+from+" to "+to)
		default:
			edits = append(edits, name)
		}
	}
	if len(edits) == 0 {
		return "saved with the same settings"
	}
	return "changed " + strings.Join(edits, "; ")
}

// settingsOf returns the fields of the one thing that a revision's event holds.
func settingsOf(event domain.Event) map[string]json.RawMessage {
	var things map[string]map[string]json.RawMessage
	if encoded, err := json.Marshal(event); err == nil && json.Unmarshal(encoded, &things) == nil {
		for _, settings := range things {
			return settings
		}
	}
	return nil
}

// plainValue writes a number, a word or a list of words, and reports whether the value is a short one of those.
func plainValue(value json.RawMessage) (text string, plain bool) {
	const longest = 60
	if len(value) == 0 {
		return "none", true
	}
	text = strings.NewReplacer(`"`, "", "[", "", "]", "", ",", ", ").Replace(string(value))
	return text, len(text) <= longest && !strings.Contains(text, "{")
}
