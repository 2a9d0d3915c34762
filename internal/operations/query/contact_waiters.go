package query

import (
	"context"
	"fmt"
	"hash/fnv"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/projections"
)

// waiters is the enrollments behind one figure of a campaign's [Why] or queue.
type waiters struct {
	groups []projections.WaitingGroup
	now    time.Time
	// text says what they wait for.
	text string
}

// Figure is a number of enrollments, and the filter that lists them.
type Figure struct {
	Enrollments int
	Filter      ContactFilter
}

// Link is the path of the dashboard's page that lists them.
func (f Figure) Link() string {
	return strings.TrimSuffix("/contacts?"+f.Filter.Values().Encode(), "?")
}

// BehindGate returns those whom one of the gates holds.
func (why Why) BehindGate(gate Gate) Figure {
	return why.figure(gate.Enrollments, "gate", gate.Reason, gate.Account, gate.Timezone, gate.Actions)
}

// BehindWait returns those of one of the waits.
func (why Why) BehindWait(wait Wait) Figure {
	// A lag changes the words of a wait, and must not change its key.
	lagging := Why{Waits: []Wait{wait}}
	lagging.noteCatchingUp()
	return why.figure(wait.Enrollments, "wait", lagging.Waits[0].Text, wait.Detail)
}

func (why Why) figure(enrollments int, kind string, identity ...any) Figure {
	hash := fnv.New64a()
	_, _ = fmt.Fprintln(hash, identity...)
	return Figure{enrollments, ContactFilter{Campaign: why.Campaign, Why: kind + "-" + strconv.FormatUint(hash.Sum64(), 36)}}
}

// InClass returns those in one class of the queue.
func (p Progress) InClass(class int) Figure {
	return Figure{p.Queued[class], ContactFilter{Campaign: p.Campaign.ID, Why: classKey(class)}}
}

func classKey(class int) string { return "queue-" + strconv.Itoa(class) }

// waitersBehind explains each group by itself, and keeps those that count towards the figure with a key.
func (q Contacts) waitersBehind(
	ctx context.Context, read projections.Reader, current domain.Workspace, blank Why, key string,
) (*waiters, error) {
	lanes, err := read.Lanes(ctx, q.view.Workspace)
	if err != nil {
		return nil, err
	}
	capacity, err := read.Capacity(ctx, q.view.Workspace, current, []domain.CampaignID{blank.Campaign}, lanes, blank.Now)
	if err != nil {
		return nil, err
	}
	q.view.Probe.PeekGuard(ctx, capacity)
	groups, err := read.Waiting(ctx, q.view.Workspace, blank.Campaign, blank.Now)
	found := &waiters{now: blank.Now}
	for _, group := range groups {
		why := blank
		why.explainGroup(capacity, group, nil)
		gate := slices.IndexFunc(why.Gates, func(gate Gate) bool { return why.BehindGate(gate).Filter.Why == key })
		switch {
		case gate >= 0:
			found.text = why.Gates[gate].Text
		case len(why.Waits) > 0 && why.BehindWait(why.Waits[0]).Filter.Why == key:
			found.text = why.Waits[0].Text
		case group.Status == domain.StatusQueued && !group.Next.IsZero() && classKey(group.Class()) == key:
			found.text = "in one class of the queue"
		default:
			continue
		}
		found.groups = append(found.groups, group)
	}
	return found, err
}
