package sender

import (
	"context"
	"testing"
	"time"

	"github.com/sendledger/sendledger/consumers/internal/fake"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/answering"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/internal/providers"
)

func (f *fixture) outgoing(_ context.Context, _ domain.WorkspaceID, _ domain.Workspace, job domain.Job) (answering.Outgoing, error) {
	refusal := f.Contact(job.Contact).ObjectionToAnswer(job.Answer)
	return answering.Outgoing{Target: answering.Target{Refusal: refusal}, Message: providers.Message{To: string(job.Contact)}}, nil
}

// newAnswer is a fixture in which an answer to bob has come after ann's job, at an account with room for one of them.
func newAnswer(t *testing.T) *fixture {
	f := newFixture(t)
	f.account = f.ApplyAccount(domain.Account{Channel: domain.ChannelEmail, DailyLimit: 10, Concurrency: 1})
	f.Tell(domain.AnswerRequested{Contact: "bob", Answer: "1", Account: fake.Account, Action: domain.ActionEmail})
	f.start()
	return f
}

func (f *fixture) wantAnswer(status domain.AnswerStatus, reason domain.Reason) {
	f.t.Helper()
	f.commit()
	if got := f.Contact("bob").Answer("1"); got.Status != status || got.Reason != reason {
		f.t.Fatalf("the answer is %s (%s), want %s (%s)", got.Status, got.Reason, status, reason)
	}
}

func TestAnAnswerGoesBeforeTheQueue(t *testing.T) {
	f := newAnswer(t)
	f.claim()
	f.pass()
	f.wantCalls(1)
	f.wantAnswer(domain.AnswerSent, "")
}

func TestTheIDThatARelayGaveAnAnswerIsKept(t *testing.T) {
	f := newAnswer(t)
	f.answer.MessageID = "relayed@example.net"
	f.claim()
	f.pass()
	want := domain.MailSaved{Contact: "bob", Answer: domain.AnswerID("1").TextName(), MessageID: f.answer.MessageID}
	if got := fake.Logged[domain.MailSaved](f.World); len(got) != 1 || got[0] != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestWhatHappensAfterAnAnswersClaim(t *testing.T) {
	t.Parallel()
	cancel, pause := domain.AnswerCancelled{Contact: "bob", Answer: "1"}, domain.AccountPaused{Account: fake.Account}
	optOut := domain.ContactSuppressed{Contact: "bob", Reason: domain.ReasonUnsubscribed}
	doubt := domain.ContactHeld{Contact: "bob", Reason: domain.ReasonPossibleOptOut, Reply: "r"}
	for name, test := range map[string]struct {
		events []domain.Event
		status domain.AnswerStatus
		reason domain.Reason
	}{
		"an opt-out":             {[]domain.Event{optOut}, domain.AnswerNotSent, domain.ReasonUnsubscribed},
		"a possible opt-out":     {[]domain.Event{doubt}, domain.AnswerNotSent, domain.ReasonPossibleOptOut},
		"a cancel":               {[]domain.Event{cancel}, domain.AnswerNotSent, domain.ReasonCancelled},
		"a pause of the account": {[]domain.Event{pause}, domain.AnswerWaiting, ""},
		"a cancel and a pause":   {[]domain.Event{cancel, pause}, domain.AnswerNotSent, domain.ReasonCancelled},
		"a pause of the contact": {[]domain.Event{domain.ContactPaused{Contact: "bob"}}, domain.AnswerSent, ""},
		"a further reply":        {[]domain.Event{domain.ContactReplied{Contact: "bob", Reply: "r"}}, domain.AnswerSent, ""},
	} {
		t.Run(name, func(t *testing.T) {
			f := newAnswer(t)
			f.claim()
			f.Tell(test.events...)
			f.pass()
			f.wantAnswer(test.status, test.reason)
			f.wantCalls(map[domain.AnswerStatus]int{domain.AnswerSent: 1}[test.status])
		})
	}
}

func TestAnAnswerThatCameOutOfABackupIsNotSent(t *testing.T) {
	f := newAnswer(t)
	f.Tell(domain.BackupRestored{BackupAt: fake.Start.Add(-time.Hour)}, domain.SendingReleased{})
	f.pass()
	f.wantClaims(0)
	f.wantAnswer(domain.AnswerUnconfirmed, domain.ReasonFromBackup)
}

func TestAnAnswerDoesNotWaitForEver(t *testing.T) {
	f := newAnswer(t)
	f.Tell(domain.AccountPaused{Account: fake.Account})
	f.Pass(domain.AnswerPatience - time.Second)
	f.pass()
	f.wantAnswer(domain.AnswerWaiting, "")
	f.Pass(time.Second)
	f.pass()
	f.wantAnswer(domain.AnswerNotSent, domain.ReasonWaitedTooLong)
}

// annApart is a log on which ann has a partition of her own, which is never behind.
type annApart struct{ *fake.World }

func (l annApart) PartitionOf(workspace domain.WorkspaceID, route domain.Route) eventlog.Partition {
	partition := l.World.PartitionOf(workspace, route)
	if route == domain.ContactID("ann").Route() {
		partition.Index++
	}
	return partition
}

func TestAnAnswerWhoseContactIsBehindHoldsUpNobodyElse(t *testing.T) {
	f := newAnswer(t)
	f.sender.Barrier.Log = annApart{f.World}
	f.Stalled[domain.TopicEnrollments] = true
	f.Tell(domain.ContactPaused{Contact: "zed"})
	f.pass()
	if claims := fake.Logged[domain.SendClaimed](f.World); len(claims) != 1 || claims[0].Job != f.job.ID {
		t.Fatalf("got the claims %+v, want only ann's", claims)
	}

	f.commit()
	f.pass()
	f.commit()
	f.Stalled[domain.TopicEnrollments] = false
	f.commit()
	f.pass()
	f.commit()
	f.pass()
	f.wantAnswer(domain.AnswerSent, "")
}
