package sender

import (
	"errors"
	"testing"

	"github.com/sendledger/sendledger/consumers/internal/fake"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/textpack"
)

func newGreeting(t *testing.T) *fixture {
	f := newFixture(t)
	f.Templates, f.fields = domain.Content{Subject: "For {{ name }}", Text: "Hello {{ name }}"}, map[string]string{"name": "Ann"}
	return f
}

// wantKept checks how many texts are on the log, and that the last is the one that the provider got.
func (f *fixture) wantKept(records int, subject string) {
	f.t.Helper()
	f.wantCalls(1)
	texts := fake.Logged[domain.TextSaved](f.World)
	if len(texts) != records {
		f.t.Fatalf("got %d texts, want %d", len(texts), records)
	}
	kept, err := textpack.Unpack(f.Templates, texts[records-1].Packed)
	if sent := f.sent[0]; err != nil || kept != (textpack.Message{Subject: subject, Text: sent.Text}) || sent.Subject != subject {
		f.t.Fatalf("kept %+v, sent %+v: %v", kept, sent.Content, err)
	}
}

func TestATextTravelsWithItsClaim(t *testing.T) {
	f := newGreeting(t)
	f.claim()
	f.Refuse = refuseTexts
	f.pass()
	f.wantKept(1, "For Ann")
}

func TestAnEditAfterTheClaimIsKeptBeforeItIsSent(t *testing.T) {
	f := newGreeting(t)
	f.claim()
	f.fields = map[string]string{"name": "Anne"}
	f.pass()
	f.wantKept(2, "For Anne")
}

var errNoTexts = errors.New("the private topic is away")

func refuseTexts(event domain.Event) error {
	if _, text := event.(domain.TextSaved); text {
		return errNoTexts
	}
	return nil
}

func TestNoCallIsMadeWhoseTextIsNotOnTheLog(t *testing.T) {
	t.Parallel()
	for name, before := range map[string]func(*fixture){
		"with the claim": func(*fixture) {},
		"after an edit":  func(f *fixture) { f.claim(); f.fields = map[string]string{"name": "Anne"} },
	} {
		t.Run(name, func(t *testing.T) {
			f := newGreeting(t)
			before(f)
			f.Refuse = refuseTexts
			if err := f.tryPass(); !errors.Is(err, errNoTexts) {
				t.Errorf("the pass ended with %v", err)
			}
			f.wantCalls(0)
			f.wantReports(lapsed)
		})
	}
}

func TestOnlyTheTextOfAJobThatEndedUnsentIsDiscarded(t *testing.T) {
	t.Parallel()
	for answer, want := range map[domain.Outcome]int{
		domain.Sent(): 0,
		lapsed:        0,
		domain.Unconfirmed(domain.ReasonNoAnswer, ""): 0,
		domain.NotSent(domain.ReasonUnreachable, ""):  1,
	} {
		t.Run(string(answer.Result), func(t *testing.T) {
			f := newFixture(t)
			f.answer = answer
			f.claim()
			f.pass()
			if len(f.erased) != want {
				t.Errorf("%v were erased, want %d", f.erased, want)
			}
		})
	}
}
