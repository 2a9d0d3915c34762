package query

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/projections"
)

// HeldPageSize is the most contacts on a page of held ones.
const HeldPageSize = 100

// holdReasons lists the reasons of holds, the most urgent first.
var holdReasons = []domain.Reason{domain.ReasonPossibleOptOut, domain.ReasonDeparted, domain.ReasonSoftBounces}

// HeldContact is a contact that gets nothing from any campaign until an operator decides.
type HeldContact struct {
	Contact domain.ContactID `json:"contact"`
	Address string           `json:"address"`
	Reason  domain.Reason    `json:"reason" enum:"possible_opt_out,departed,soft_bounces"`
	Text    string           `json:"text"`
	Since   time.Time        `json:"since"`
	Reply   string           `json:"reply,omitempty" doc:"The message that is the cause."`
}

// HeldPage is one page of held contacts.
type HeldPage struct {
	Contacts []HeldContact `json:"contacts"`
	Next     string        `json:"next,omitempty" doc:"Pass it as after, for the next page."`
}

// Held lists the held contacts, the possible opt-outs first.
func (q Contacts) Held(ctx context.Context, after string) (HeldPage, error) {
	return q.SomeHeld(ctx, after, HeldPageSize)
}

// SomeHeld is [Contacts.Held] with a page of another size.
func (q Contacts) SomeHeld(ctx context.Context, after string, limit int) (HeldPage, error) {
	page := HeldPage{Contacts: []HeldContact{}}
	afterReason, afterContact, _ := strings.Cut(after, "/")
	first := slices.Index(holdReasons, cmp.Or(domain.Reason(afterReason), holdReasons[0]))
	if first < 0 || (afterContact != "" && !isHash(afterContact)) {
		return page, operations.Invalid("after must be the next of an earlier page")
	}
	err := q.view.Snapshot(ctx, func(read projections.Reader) error {
		var ids []domain.ContactID
		for _, reason := range holdReasons[first:] {
			more, err := read.OnHold(ctx, q.view.Workspace, reason, domain.ContactID(afterContact), limit-len(ids))
			if err != nil {
				return err
			}
			ids, afterContact = append(ids, more...), ""
			if len(ids) == limit {
				page.Next = string(reason) + "/" + string(ids[len(ids)-1])
				break
			}
		}
		var err error
		page.Contacts, err = q.describeHeld(ctx, read, ids)
		return err
	})
	return page, err
}

func (q Contacts) describeHeld(ctx context.Context, read projections.Reader, ids []domain.ContactID) ([]HeldContact, error) {
	states, statesErr := projections.StatesOf[*domain.Contact](ctx, read, q.view.Workspace, ids)
	people, err := read.People(ctx, q.view.Workspace, ids)
	if err = cmp.Or(statesErr, err); err != nil {
		return nil, err
	}
	contacts := make([]HeldContact, len(ids))
	for i, id := range ids {
		hold := cmp.Or(states[id], &domain.Contact{}).Hold
		contacts[i] = HeldContact{
			Contact: id, Address: firstAddress(people[id]), Reason: hold.Reason, Text: hold.Reason.Text(), Since: hold.At,
		}
		if hold.Reply == "" {
			continue
		}
		replies, err := read.Replies(ctx, q.view.Workspace, id)
		if err != nil {
			return nil, err
		}
		if found := slices.IndexFunc(replies, func(r projections.Reply) bool { return r.ID == hold.Reply }); found >= 0 {
			contacts[i].Reply = replies[found].Text
		}
	}
	return contacts, nil
}

// Undecided counts the possible opt-outs, up to [HeldPageSize].
func (q Contacts) Undecided(ctx context.Context) (int, error) {
	ids, err := q.view.Store.OnHold(ctx, q.view.Workspace, domain.ReasonPossibleOptOut, "", HeldPageSize)
	return len(ids), err
}

func firstAddress(person domain.Person) string {
	return cmp.Or(person.Email, person.LinkedIn, person.To)
}
