package linkedin

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"github.com/sendledger/sendledger/consumers/internal/accounts"
	"github.com/sendledger/sendledger/consumers/internal/credentials"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers"
)

const (
	// A call waits up to turnTimeout for the read before it, and its own may take chatTimeout. Together they stay under latestStart.
	turnTimeout = 3 * time.Second
	chatTimeout = 12 * time.Second
	// After a burst, an account's chats are read chatGap apart, however fast the other channels send.
	chatBurst = 10
	chatGap   = 6 * time.Second
	// refusedChatPause is the least rest after a read whose refusal was about the account.
	refusedChatPause = time.Minute
)

// chatReader keeps this process's reads of one account's chats from crowding LinkedIn.
type chatReader struct {
	// turn is held for a read, and guards the rest.
	turn chan struct{}
	pace *rate.Limiter
	// lastPutOff is when the last call that found the pace used up is to come back.
	lastPutOff time.Time
	// suspect is the contact of the last read, if its refusal seemed to be about the account.
	suspect domain.ContactID
	// refusal stands for every read until restsUntil, or until the account is resumed or applied again.
	refusal    domain.Outcome
	restsUntil time.Time
	revision   domain.Revision
}

// readChats ends the call unless each chat that could hold a reply has been read, and holds none.
func (a *approach) readChats(ctx context.Context) *Result {
	contact, err := a.contact(ctx, a.Account.Workspace, a.Job.Contact)
	if err != nil {
		return &lapsed
	}
	chats := contact.ChatsBefore(a.Job, a.Clock.Now())
	var ended *Result
	for _, account := range slices.Sorted(maps.Keys(chats)) {
		if ended == nil {
			ended = a.readChat(ctx, account, chats[account])
		}
	}
	if len(chats) > 0 {
		// This shows the reply that was found, and anything else that came during the reads.
		contact, err = a.contact(ctx, a.Account.Workspace, a.Job.Contact)
	}
	switch {
	case cmp.Or(err, a.Fence.Confirm(ctx)) != nil:
		return &lapsed
	case contact.Wanted(contact.Enrollment(a.Job.Campaign)) != a.Job.ID:
		return &Result{Outcome: domain.NotCalled(domain.ReasonNotWanted, "")}
	}
	return ended
}

func unread(account domain.AccountID, why, words string) *Result {
	return &Result{Outcome: domain.NotCalled(domain.ReasonChatUnread, "account "+string(account)+": "+why).Saying(words)}
}

func (a *approach) readChat(ctx context.Context, id domain.AccountID, since time.Time) *Result {
	account := a.Workspace.Accounts[id]
	if account == nil || account.Channel != domain.ChannelLinkedIn {
		return unread(id, "it no longer exists", "")
	}
	loads, err := a.Store.AccountLoads(ctx, account.Workspace, []domain.AccountID{id})
	if err != nil {
		return &lapsed
	}
	state := loads[id].State
	if reason := state.OutOfTouch(account, a.Clock.Now()); reason != "" {
		return unread(id, reason.Text(), "")
	}
	linkedIn, reader, err := a.open(ctx, account)
	if unusable, ok := errors.AsType[credentials.UnusableError](err); ok {
		return unread(id, unusable.Error(), "")
	}
	if err != nil {
		return &lapsed
	}
	atSeat, err := seatID(ctx, a.Store, account.Workspace, a.Job.Contact, linkedIn.Seat())
	if err != nil {
		return &lapsed
	}
	member := cmp.Or(a.Message.Member, a.LastMember)
	members := slices.Compact([]string{cmp.Or(a.LastMember, member), member, cmp.Or(atSeat, member)})

	select {
	case reader.turn <- struct{}{}:
		defer func() { <-reader.turn }()
		return a.readInTurn(ctx, reader, chat{account, linkedIn, a.Job.Contact, members, since})
	case <-time.After(turnTimeout):
		return &lapsed
	}
}

func (a *approach) readInTurn(ctx context.Context, reader *chatReader, of chat) *Result {
	now, account := a.Clock.Now(), of.account
	switch {
	case reader.restsUntil.After(now) && reader.revision == account.Revision:
		return refusedRead(account, reader.refusal)
	case account.PerMinute > 0 && !reader.pace.AllowN(now, 1) && a.Job.Answer == "":
		// An answer does not wait its turn: it is a send of this very account, whose own pace bounds it.
		return &Result{Outcome: lapsed.Outcome, NotBefore: reader.putOff(now)}
	}
	reading, cancel := context.WithTimeout(ctx, chatTimeout)
	defer cancel()
	replies, readErr := of.fetch(reading)
	if err := a.record(ctx, a.Fence, of, replies); err != nil {
		return unread(account.ID, "a reply was found, and could not be recorded", "")
	}
	reader.note(of, readErr, a.Clock.Now())
	if readErr == nil {
		return nil
	}
	refusal, _ := errors.AsType[providers.Refusal](readErr)
	_ = noteRefusal(ctx, a.Log, account, readErr) // The step is held either way.
	return refusedRead(account, refusal.Outcome)
}

// putOff gives waiting calls their turns one after another, so that they are not all claimed for each turn.
func (r *chatReader) putOff(now time.Time) time.Time {
	r.lastPutOff = domain.Sooner(latest(r.lastPutOff, now).Add(chatGap), now.Add(chatBurst*chatGap))
	return r.lastPutOff
}

// note rests the reader after a refusal that is the account's. One chat can cause
// a time-out or a broken answer too, so it takes two contacts in a row to prove those.
func (r *chatReader) note(of chat, err error, now time.Time) {
	refusal, _ := errors.AsType[providers.Refusal](err)
	if err == nil || refusal.Blamed() != domain.BlameAccount {
		r.suspect = ""
		return
	}
	if backsOff(err) || refusal.RetryAfter > 0 || (r.suspect != "" && r.suspect != of.contact) {
		// The provider's words may name this contact, and would be kept with others.
		r.refusal, r.revision = refusal.Saying(""), of.account.Revision
		r.restsUntil = now.Add(max(refusedChatPause, time.Duration(refusal.RetryAfter)))
	}
	r.suspect = of.contact
}

func refusedRead(account *domain.Account, refusal domain.Outcome) *Result {
	return unread(account.ID, providers.Refusal{Outcome: refusal}.Error(), refusal.Words)
}

// open returns an account's provider. The account may belong to another process: a read needs no claim.
func (a *approach) open(ctx context.Context, account *domain.Account) (providers.LinkedIn, *chatReader, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	key := accounts.Key(account)
	if a.readers == nil {
		a.readers = map[string]*chatReader{}
	}
	if a.readers[key] == nil {
		a.readers[key] = &chatReader{turn: make(chan struct{}, 1), pace: rate.NewLimiter(rate.Every(chatGap), chatBurst)}
	}
	linkedIn, err := providerOf(ctx, a.Providers, a.Fence, account)
	return linkedIn, a.readers[key], err
}
