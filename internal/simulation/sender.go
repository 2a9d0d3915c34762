package simulation

import (
	"maps"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
)

const (
	// callTime is how long a healthy provider takes to answer.
	callTime = 500 * time.Millisecond
	// refusalTime is shorter, so that a refusal can overtake a send that began before it.
	refusalTime = callTime / 5
)

// node is one process's sender. The first owns every account; the second runs only as a stale owner.
type node struct {
	id       domain.NodeID
	skew     time.Duration
	attempts []*attempt
}

type attempt struct {
	job      domain.Job
	nonce    domain.Nonce
	revision domain.Revision
	rules    int
	began    time.Time
	// claimed and reported are the offsets after those records, or zero while they are on their way.
	claimed, reported int64
	used, crashed     bool
	// lost says that the claim could not be appended.
	lost bool
}

func newNode(id domain.NodeID) *node { return &node{id: id} }

func (n *node) clock(w *World) time.Time { return w.now.Add(n.skew) }

func (n *node) trueTime(t time.Time) time.Time {
	if t.IsZero() {
		return t
	}
	return t.Add(-n.skew)
}

func (w *World) runSenders() (wake time.Time) {
	for _, n := range w.nodes {
		n.attempts = slices.DeleteFunc(n.attempts, func(a *attempt) bool { return !w.follow(n, a) })
	}
	owner := w.nodes[0]
	if w.listed != w.catalog {
		w.listed, w.accounts = w.catalog, slices.Sorted(maps.Keys(w.Current().Accounts))
	}
	turns := w.fanOutPermits(owner.clock(w))
	for _, account := range w.accounts {
		if len(w.partitionOf(account.Route()).unread) == 0 && !w.diskFull() {
			wake = domain.Sooner(wake, owner.trueTime(w.dispatch(owner, account, turns[account])))
		}
	}
	return wake
}

// follow acts on what the machine made of a claim, and reports whether the claim still matters.
func (w *World) follow(n *node, a *attempt) bool {
	if a.lost {
		return false
	}
	route := a.job.Account.Route()
	next := w.partitionOf(route).next
	if a.used || a.claimed == 0 || next < a.claimed {
		return a.reported == 0 || next < a.reported
	}
	if _, accepted := machineOf[*domain.AccountState](w, route).ClaimOf(a.nonce); !accepted {
		return false
	}
	a.used = true
	current := w.Current()
	contact := w.Contact(a.job.Contact)
	outcome, refused := current.Review(domain.AcceptedClaim{
		Job: a.job, Revision: a.revision, Behind: w.contactStalled(a.job),
		Wanted: contact.Wanted(contact.Enrollment(a.job.Campaign)) == a.job.ID,
	})
	if objection := contact.ObjectionToAnswer(a.job.Answer); !refused && a.job.Answer != "" && objection != "" {
		outcome, refused = domain.NotCalled(objection, ""), true
	}
	switch {
	case refused:
		w.report(n, a, outcome)
	case !a.job.MayStart(w.now.Sub(a.began), n.clock(w)):
		w.report(n, a, domain.NotCalled(domain.ReasonLapsed, ""))
	default:
		send := Send{Job: a.job, Campaign: current.Campaigns[a.job.Campaign], Account: current.Accounts[a.job.Account], Rules: a.rules}
		if e := contact.Enrollment(a.job.Campaign); e != nil {
			send.Due = e.Due
		}
		w.call(n, a, send)
	}
	return true
}

func (w *World) call(n *node, a *attempt, send Send) {
	outcome, delivers, handOver, answer := domain.Sent(), true, time.Duration(0), callTime
	if w.Answer != nil {
		outcome = w.Answer(a.job)
		delivers = !outcome.CertainlyUnsent()
	} else if refusal, answered := w.refuse(send); answered {
		outcome, delivers = refusal, false
	} else if w.strikes(w.Faults.Providers) {
		outcome, delivers, handOver, answer = w.providerFault()
	}
	if outcome.CertainlyUnsent() && answer == callTime {
		answer = refusalTime
	}
	w.after(handOver, func() {
		if w.now.Sub(a.began) >= domain.HandOverWindow {
			outcome, delivers = domain.NotSent(domain.ReasonUnreachable, "too slow"), false
		}
		send.At = w.now
		if delivers && !a.crashed {
			w.deliver(send)
		}
		w.after(answer, func() { w.report(n, a, outcome) })
	})
}

func (w *World) deliver(send Send) {
	if w.OnSend != nil {
		w.OnSend(send)
	}
	w.drawAnswer(send.Job)
}

func (w *World) report(n *node, a *attempt, outcome domain.Outcome) {
	if !a.crashed {
		w.send(n, a, domain.SendReported{Job: a.job, Nonce: a.nonce, Outcome: outcome}, &a.reported)
	}
}

// send appends a sender's event, perhaps late, and notes the offset after it.
func (w *World) send(n *node, a *attempt, event domain.Event, offset *int64) {
	if w.strikes(w.Faults.FullDisks) {
		w.fillDisk()
	}
	envelope := w.envelope(n.clock(w), event)
	var land func()
	land = func() {
		switch {
		case !w.diskFull():
			w.produce(envelope)
			*offset = w.partitionOf(event.Route()).end()
		case !a.used && w.random.IntN(2) == 0:
			a.lost = true
		default:
			w.onceThereIsRoom(func() {
				if !a.crashed {
					land()
				}
			})
		}
	}
	if w.strikes(w.Faults.Delays) {
		w.after(w.between(0, 3*time.Minute), land)
	} else {
		land()
	}
}

// dispatch is one look at one account. It returns when to look again, by the node's clock.
func (w *World) dispatch(n *node, id domain.AccountID, fansOut bool) (wake time.Time) {
	state, now, current := machineOf[*domain.AccountState](w, id.Route()), n.clock(w), w.Current()
	account := current.Accounts[id]
	if !state.NeedsSender(current, account) {
		return wake
	}
	var running []domain.Nonce
	for _, a := range n.attempts {
		if a.job.Account != id {
			continue
		}
		if !a.used {
			return wake // Its last claim is not decided yet.
		}
		running = append(running, a.nonce)
	}
	watchdog := state.Watch(n.id, running, now)
	view := domain.SenderView{Slow: watchdog.Slow, FansOut: fansOut, Ready: func(domain.RunID) bool { return true }}
	dispatch := state.Dispatch(current, account, now, view)
	for _, event := range append(watchdog.Abandoned, dispatch.Tell...) {
		w.produce(w.envelope(now, event))
	}
	for _, job := range dispatch.Claim {
		if !w.contactStalled(job) {
			w.claim(n, account, job)
		}
	}
	return domain.Sooner(watchdog.Wake, dispatch.Wake)
}

func (w *World) contactStalled(job domain.Job) bool {
	return job.Contact != "" && w.partitionOf(job.Contact.Route()).stalled
}

func (w *World) claim(n *node, account *domain.Account, job domain.Job) {
	a := &attempt{job: job, nonce: domain.Nonce(w.nextID()), revision: account.Revision, rules: w.rules(), began: w.now}
	n.attempts = append(n.attempts, a)
	w.send(n, a, job.ClaimAt(account, a.nonce, n.id, n.clock(w)), &a.claimed)
	if w.strikes(w.Faults.Crashes) {
		w.after(w.between(0, callTime), n.crash)
	}
	if stale := w.nodes[1]; n != stale && w.strikes(w.Faults.StaleOwners) {
		// A stale owner knows no limit: it claims whatever it last saw queued.
		for _, queued := range w.seenBy(account, job) {
			w.after(w.between(0, 2*callTime), func() { w.claim(stale, account, queued) })
		}
	}
}

func (w *World) seenBy(account *domain.Account, claimed domain.Job) []domain.Job {
	if claimed.IsAccountJob() {
		return []domain.Job{claimed}
	}
	return slices.Clone(machineOf[*domain.AccountState](w, account.ID.Route()).Queue)
}

func (n *node) crash() {
	for _, a := range n.attempts {
		a.crashed = true
	}
	n.attempts = nil
}
