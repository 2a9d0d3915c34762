package command

import (
	"cmp"
	"context"
	"strconv"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/platform/textpack"
	"github.com/sendledger/sendledger/projections"
)

// outcomeWait is how long a command waits to see what becomes of an answer that nothing holds back.
const outcomeWait = 8 * time.Second

// AnswerOrder is what an operator wants to say.
type AnswerOrder struct {
	Text string `json:"text" doc:"It is sent as it is: no template is rendered, and no footer is added."`
	Key  string `json:"key,omitempty" maxLength:"200" doc:"Orders with one key are one answer. Without it, orders with one text are."`
}

// Answered is where an answer stands.
type Answered struct {
	operations.Receipt
	ID       domain.AnswerID     `json:"id"`
	Account  domain.AccountID    `json:"account"`
	To       string              `json:"to"`
	Status   domain.AnswerStatus `json:"status" enum:"waiting,sent,unconfirmed,not_sent"`
	Why      string              `json:"why,omitempty" doc:"What it waits for, or why it is not simply sent."`
	Repeated bool                `json:"repeated,omitempty" doc:"An earlier order made this answer, and this one changed nothing."`
}

// Answer answers a received message, from the account that got it. The id is that message's, or a contact's.
func (c Inbox) Answer(ctx context.Context, id string, order AnswerOrder) (answered Answered, err error) {
	if order, err = order.checked(); err != nil {
		return answered, err
	}
	var reply projections.Received
	// Two orders with one key must not both store their text.
	err = c.node.Store.Exclusively(ctx, "the answers of "+string(c.view.Workspace), func() (err error) {
		answered, err = afterCatchUp(ctx, c.writer, func(w writer) (_ Answered, err error) {
			if reply, err = w.queries().Inbox.Received(ctx, id); err != nil {
				return Answered{}, err
			}
			return orderAnswer(ctx, w, reply, order)
		}, domain.TopicCatalog, domain.TopicPrivate, domain.TopicEnrollments)
		return err
	})
	if err != nil || answered.Pending {
		return answered, err
	}
	// The order stands, so a read that fails from here on must not look like a refusal of it.
	answer, wait := c.awaitAnswer(ctx, reply, answered.ID)
	answered.Status, answered.Why = cmp.Or(answer.Status, answered.Status), cmp.Or(whyOfAnswer(answer), wait)
	return answered, nil
}

// orderAnswer stores the text and then asks for the send, unless an earlier order has.
func orderAnswer(ctx context.Context, w writer, reply projections.Received, order AnswerOrder) (Answered, error) {
	contact, err := w.contactOf(ctx, reply)
	if err != nil {
		return Answered{}, err
	}
	how, err := w.queries().Inbox.AnsweringOf(ctx, reply, contact)
	if err != nil {
		return Answered{}, err
	}
	answered := Answered{ID: w.answerID(contact, reply, order), Account: how.Account, To: how.To, Status: domain.AnswerWaiting}
	if earlier := contact.Answer(answered.ID); earlier != nil {
		answered.Account, answered.Status, answered.Repeated = earlier.Account, earlier.Status, true
		return answered, w.checkSameText(ctx, reply.Contact, answered.ID, order)
	}
	if how.Obstacle != "" {
		return Answered{}, operations.Conflict("this message cannot be answered: %s", how.Obstacle)
	}
	catalog, err := w.view.Catalog(ctx)
	if err != nil {
		return Answered{}, err
	}
	message, err := w.answerMessage(ctx, catalog, reply, contact, how, order.Text)
	if err != nil {
		return Answered{}, err
	}
	text := domain.TextSaved{Contact: reply.Contact, Name: answered.ID.TextName(), Packed: textpack.Pack(domain.Content{}, message)}
	if err := w.recordPrivate(ctx, text); err != nil {
		return Answered{}, err
	}
	answered.Receipt, err = w.record(ctx, domain.AnswerRequested{
		Contact: reply.Contact, Answer: answered.ID, Reply: reply.Reply, Campaign: reply.Campaign, Account: how.Account, Action: how.Action,
		BackupAt: catalog.Installation().BackupAt,
	})
	return answered, err
}

// answerID gives a repeated order the id of its first. Without a key, a text that certainly never left gets a new one.
func (w writer) answerID(contact *domain.Contact, reply projections.Received, order AnswerOrder) domain.AnswerID {
	idFor := func(answered string, parts ...string) domain.AnswerID {
		parts = append([]string{string(w.view.Workspace), string(reply.Contact), answered}, parts...)
		return domain.AnswerID(w.node.Keys.Hash("answer id", parts...))
	}
	if order.Key != "" {
		// The key alone decides, since a further message may have come between two clicks.
		return idFor("", "key", order.Key)
	}
	for try := 1; ; try++ {
		id := idFor(reply.Reply, "text", strconv.Itoa(try), strings.TrimSpace(order.Text))
		if earlier := contact.Answer(id); earlier == nil || earlier.Status != domain.AnswerNotSent {
			return id
		}
	}
}

func (w writer) checkSameText(ctx context.Context, contact domain.ContactID, id domain.AnswerID, order AnswerOrder) error {
	texts, err := w.view.Store.Texts(ctx, w.view.Workspace, contact)
	if text, kept := texts[id.TextName()]; kept && strings.TrimSpace(text.Text) != strings.TrimSpace(order.Text) {
		return operations.Conflict("an answer with another text already has this key, so this text was not sent: send it with a new key")
	}
	return err
}

func (w writer) contactOf(ctx context.Context, reply projections.Received) (*domain.Contact, error) {
	states, err := projections.StatesOf[*domain.Contact](ctx, w.view.Store, w.view.Workspace, []domain.ContactID{reply.Contact})
	return cmp.Or(states[reply.Contact], &domain.Contact{}), err
}

// awaitAnswer returns an answer once it has ended, or with what holds it back, or as it last stood when the time was up.
func (w writer) awaitAnswer(ctx context.Context, reply projections.Received, id domain.AnswerID) (answer domain.Answer, wait string) {
	timeUp := time.After(cmp.Or(w.node.Patience, outcomeWait))
	for {
		changed := w.node.Progress.Changed()
		// The account comes first: a send fills its limits before its contact hears of it.
		how, underWay := w.answerProgress(ctx, reply, id)
		contact, err := w.contactOf(ctx, reply)
		if err != nil || contact.Answer(id) == nil {
			return answer, ""
		}
		if answer = *contact.Answer(id); answer.Status != domain.AnswerWaiting {
			return answer, ""
		}
		if !underWay && how.Wait != "" && answer.Reason == "" {
			return answer, waitWithEnd(how)
		}
		select {
		case <-changed:
		case <-timeUp:
			return answer, ""
		case <-ctx.Done():
			return answer, ""
		}
	}
}

// answerProgress says what would hold an answer back. That is moot while it is under way: anywhere but in its account's line.
func (w writer) answerProgress(ctx context.Context, reply projections.Received, id domain.AnswerID) (how query.Answering, underWay bool) {
	how, err := w.queries().Inbox.AnsweringOf(ctx, reply, &domain.Contact{})
	states, statesErr := projections.StatesOf[*domain.AccountState](ctx, w.view.Store, w.view.Workspace, []domain.AccountID{reply.Account})
	if cmp.Or(err, statesErr) != nil || states[reply.Account] == nil {
		return how, true
	}
	for _, job := range states[reply.Account].Answers {
		if job.Answer == id {
			return how, false
		}
	}
	return how, true
}

func waitWithEnd(how query.Answering) string {
	if how.OpensAt.IsZero() {
		return how.Wait
	}
	return how.Wait + ", until " + how.OpensAt.Format("2006-01-02 15:04 UTC")
}

func whyOfAnswer(answer domain.Answer) string {
	switch {
	case answer.Reason == "":
		return ""
	case answer.Detail == "":
		return answer.Reason.Text()
	}
	return answer.Reason.Text() + " (" + answer.Detail + ")"
}

// CancelAnswer takes back an answer that is waiting. The id is a contact's, or that of any message from them.
func (c Inbox) CancelAnswer(ctx context.Context, id string, answer domain.AnswerID) (operations.Receipt, error) {
	return afterCatchUp(ctx, c.writer, func(w writer) (receipt operations.Receipt, err error) {
		reply, err := w.queries().Inbox.Received(ctx, id)
		if err != nil {
			return receipt, err
		}
		contact, err := w.contactOf(ctx, reply)
		if err != nil {
			return receipt, err
		}
		if contact.Answer(answer) == nil {
			return receipt, operations.NotFound("this conversation has no such answer: sendledger messages --json lists their ids")
		}
		status := contact.Answer(answer).Status
		if status == domain.AnswerWaiting {
			if receipt, err = w.record(ctx, domain.AnswerCancelled{Contact: reply.Contact, Answer: answer}); err != nil || receipt.Pending {
				return receipt, err
			}
			ended, _ := w.awaitAnswer(ctx, reply, answer)
			status = ended.Status
		}
		switch status {
		case domain.AnswerNotSent:
			return receipt, nil
		case domain.AnswerSent:
			return receipt, operations.Conflict("it is too late to cancel: the answer has been sent")
		case domain.AnswerUnconfirmed:
			return receipt, operations.Conflict("it is too late to cancel: the answer may have been sent")
		default:
			return operations.Receipt{Pending: true}, nil
		}
	}, domain.TopicPrivate, domain.TopicEnrollments)
}
