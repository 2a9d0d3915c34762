package mailbox

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/sendledger/sendledger/consumers/internal/fake"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/textpack"
)

const (
	deadAddress = "Final-Recipient: rfc822; pat@example.net\nStatus: 5.1.1\nDiagnostic-Code: smtp; 550 5.1.1 User unknown"
	blocked     = "Final-Recipient: rfc822; pat@example.net\nStatus: 5.7.708\nDiagnostic-Code: smtp; 550 5.7.708 Access denied"
	complaint   = "From: fbl@example.net\nContent-Type: multipart/report; report-type=feedback-report; boundary=b\n\n" +
		"--b\nContent-Type: message/feedback-report\n\nFeedback-Type: abuse\n\n" +
		"--b\nContent-Type: message/rfc822\n\nMessage-ID: <SENT-ID>\n\nHi\n--b--\n"
)

func (f *imapFixture) arrive(folder, raw string) {
	f.t.Helper()
	f.Pass(time.Second)
	f.put(folder, raw, f.Clock.Now())
	f.read()
}

// readAgain has all the inbox read again: in another folder, after a renumbering, and back in its place.
func (f *imapFixture) readAgain() {
	f.t.Helper()
	f.moveAll("INBOX", "Archive")
	f.read()
	// The trash now has the mails, and another UID validity.
	fake.Must(f.t, cmp.Or(f.client.Delete("Trash").Wait(), f.client.Rename("Archive", "Trash", nil).Wait()))
	f.read()
	f.moveAll("Trash", "INBOX")
	f.read()
}

func (f *imapFixture) wantMessages(contact domain.ContactID, want ...string) {
	f.t.Helper()
	var got []string
	for _, m := range f.saved(contact) {
		got = append(got, fmt.Sprintf("%s to %s: %s", m.Kind, m.Step, m.Text))
	}
	if !reflect.DeepEqual(got, want) {
		f.t.Errorf("got %q, want %q", got, want)
	}
}

// answerFromInbox returns the id of the answer's mail.
func (f *imapFixture) answerFromInbox() string {
	const id domain.AnswerID = "1"
	f.Tell(
		domain.TextSaved{Contact: pat, Name: id.TextName(), Packed: textpack.Pack(domain.Content{}, textpack.Message{Text: "At ten?"})},
		domain.AnswerRequested{Contact: pat, Answer: id, Campaign: fake.Campaign, Account: fake.Account, Action: domain.ActionEmail},
	)
	return f.Keys.AnswerSendID(fake.Workspace, pat, id) + "@example.org"
}

func TestAReplyIsSavedWithAllThatAnAnswerNeeds(t *testing.T) {
	f := newIMAPFixture(t)
	f.read()
	at := f.Clock.Now().Add(time.Second)
	f.arrive("INBOX", "Reply-To: desk@example.net\n"+inThread("Pat Lee <pat@example.net>", "Tuesday?\n\n> Hello"))
	want := []domain.ReplySaved{{
		Contact: pat, Reply: f.Contact(pat).Replies[0], Text: "Tuesday?", Rest: "> Hello", At: at, Kind: domain.KindReply,
		Account: fake.Account, Campaign: fake.Campaign, Step: domain.StepID{Number: 1}, Subject: "Re: Hi", From: "pat@example.net",
		Name: "Pat Lee", ReplyTo: "desk@example.net", MessageID: "1@example.net", References: domain.LinesOf(f.sendID + "@example.org"),
	}}
	if got := f.saved(pat); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestEachKindOfMessageIsSavedOnce(t *testing.T) {
	t.Parallel()
	for want, raw := range map[string]string{
		"reply to 1: This is spam.":              inThread("pat@example.net", "This is spam."),
		"reply to 1: " + takeOff:                 inThread("boss@example.net", takeOff),
		"opt_out to 1: " + takeOff:               inThread("pat@example.net", takeOff),
		"auto_reply to 1: I am away.":            automatic + inThread("pat@example.net", "I am away."),
		"reply to 1: Call me":                    "From: pat@example.net\nSubject: Call me\n\n",
		"bounce to 1: 550 5.1.1 User unknown":    failure(deadAddress),
		"bounce to 1: 550 5.7.708 Access denied": failure(blocked),
		"opt_out to 1: The recipient's provider reports a complaint about this mail.": complaint,
	} {
		t.Run(want, func(t *testing.T) {
			f := newIMAPFixture(t)
			f.read()
			f.arrive("INBOX", raw)
			f.readAgain()
			f.wantMessages(pat, want)
		})
	}
}

func TestABounceTakesEffectEvenIfTheFirstTryBreaksOff(t *testing.T) {
	f := newIMAPFixture(t)
	f.Refuse = func(event domain.Event) error {
		if _, bounce := event.(domain.ContactBounced); bounce {
			return errors.New("the log is away")
		}
		return nil
	}
	f.put("INBOX", failure(deadAddress), f.Clock.Now())
	f.pass()
	f.Refuse = nil
	f.read()
	f.wantEffect(effect{suppressed: true})
	f.wantMessages(pat, "bounce to 1: 550 5.1.1 User unknown")
}

func TestReadingAMessageAgainUndoesNoRuling(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		raw        string
		correction domain.Correction
		want       effect
	}{
		"no opt-out":           {inThread("pat@example.net", takeOff), domain.CorrectionNoOptOut, effect{replied: true}},
		"no possible opt-out":  {inThread("pat@example.net", "This is spam."), domain.CorrectionNoOptOut, effect{replied: true}},
		"no reply":             {inThread("pat@example.net", "Ticket 12 is open."), domain.CorrectionNoReply, effect{}},
		"no reply nor opt-out": {inThread("pat@example.net", takeOff), domain.CorrectionNoReply, effect{}},
		"a false bounce":       {raw: failure(deadAddress), want: effect{softBounces: 1}},
	} {
		t.Run(name, func(t *testing.T) {
			f := newIMAPFixture(t)
			f.arrive("INBOX", test.raw)
			if saved := f.saved(pat)[0]; test.correction != "" {
				f.Tell(domain.ReplyCorrected{Contact: pat, Reply: saved.Reply, Correction: test.correction, Was: saved.Kind})
			} else {
				f.Tell(domain.ContactUnsuppressed{Contact: pat, Grounds: f.Contact(pat).Grounds()})
			}
			before := f.verdicts()
			f.readAgain()
			f.wantEffect(test.want)
			if after := f.verdicts(); after != before {
				t.Errorf("%d more events are on the log", after-before)
			}
		})
	}
}

func (f *fixture) verdicts() int {
	return len(fake.Logged[domain.ContactReplied](f.World)) + len(fake.Logged[domain.ContactSuppressed](f.World)) +
		len(fake.Logged[domain.ContactBounced](f.World)) + len(fake.Logged[domain.ContactHeld](f.World))
}

func TestANoOutlastsASuppressionThatIsLifted(t *testing.T) {
	t.Parallel()
	for name, raw := range map[string]string{"a complaint": complaint, "a responder": automatic + inThread("pat@example.net", takeOff)} {
		t.Run(name, func(t *testing.T) {
			f := newIMAPFixture(t)
			f.Tell(domain.ContactSuppressed{Contact: pat, Source: domain.SourceEntry})
			f.arrive("INBOX", raw)
			f.Tell(domain.ContactUnsuppressed{Contact: pat, Grounds: f.Contact(pat).Grounds()})
			f.wantEffect(effect{suppressed: true})
		})
	}
}

func TestEachReplyOfALongThreadCountsOnce(t *testing.T) {
	const replies = 60
	f := newIMAPFixture(t)
	f.Pass(400 * day)
	references := "<SENT-ID>"
	for i := range replies {
		id := fmt.Sprintf("<reply-%d@example.net>", i)
		f.put("INBOX", "From: boss@example.net\nMessage-ID: "+id+"\nReferences: "+references+"\n\nOne more thing.\n", f.Clock.Now())
		references += "\n " + id
	}
	f.read()
	f.readAgain()
	saved := f.saved(pat)
	if len(saved) != replies || f.verdicts() != replies || !strings.HasPrefix(string(saved[replies-1].References), f.sendID) {
		t.Errorf("there are %d messages and %d events", len(saved), f.verdicts())
	}
}

func TestAReplyInAnothersThreadIsKeptWithItsWriterWhoWasEnrolledLater(t *testing.T) {
	f := newIMAPFixture(t)
	f.put("INBOX", inThread("sam@example.net", "Call me."), f.Clock.Now().Add(-time.Hour))
	f.read()
	f.readAgain()
	f.wantMessages(pat)
	f.wantMessages(sam, "reply to 1: Call me.")
}

func TestWhatFollowsAnAnswerReachesTheThreadAndChargesNoStep(t *testing.T) {
	t.Parallel()
	const full = "Final-Recipient: rfc822; pat@example.net\nStatus: 5.2.2\nDiagnostic-Code: smtp; 552 5.2.2 Mailbox full"
	answers := map[string]func(*imapFixture) string{
		"from the inbox": func(f *imapFixture) string { return f.answerFromInbox() },
		"from the inbox, renamed": func(f *imapFixture) string {
			ours, _, _ := strings.Cut(f.answerFromInbox(), "@")
			f.put("Sent", "From: ada@example.org\nMessage-ID: <new@relay.example>\nX-Sendledger-Id: "+ours+"\n\nAt ten?\n", f.Clock.Now())
			return "new@relay.example"
		},
		"from a mail program": func(f *imapFixture) string {
			f.put("Sent", byOwner("pat@example.net", "Re: Hi", "At ten?"), f.Clock.Now())
			return "own@example.org"
		},
	}
	for name, answer := range answers {
		for want, raw := range map[string]string{
			"reply to 0: Yes.":                       strings.Replace(inThread("boss@example.net", "Yes."), "<1@", "<2@", 1),
			"bounce to 0: 552 5.2.2 Mailbox full":    failure(full),
			"bounce to 0: 550 5.1.1 User unknown":    failure(deadAddress),
			"bounce to 0: 550 5.7.708 Access denied": failure(blocked),
		} {
			t.Run(name+" "+want, func(t *testing.T) {
				f := newIMAPFixture(t)
				f.arrive("INBOX", inThread("pat@example.net", "When?"))
				f.arrive("INBOX", strings.ReplaceAll(raw, "SENT-ID", answer(f)))
				f.wantMessages(pat, "reply to 1: When?", want)
				f.wantEffect(map[bool]effect{true: {suppressed: true}, false: {replied: true}}[strings.Contains(want, "5.1.1")])
				charged := len(fake.Logged[domain.ContactBounced](f.World)) + len(fake.Logged[domain.MailReturned](f.World))
				backsOff := len(fake.Logged[domain.ReadRefused](f.World)) > 0
				if charged > 0 || backsOff != strings.Contains(want, "5.7.708") {
					t.Errorf("%d steps are charged, and backing off is %t", charged, backsOff)
				}
			})
		}
	}
}

func TestABounceThatQuotesNothingIsOfTheLastMail(t *testing.T) {
	f := newIMAPFixture(t)
	f.Pass(30 * day)
	f.answerFromInbox()
	f.arrive("INBOX", strings.ReplaceAll(failure(deadAddress), "SENT-ID", "unknown@relay.example"))
	f.wantMessages(pat, "bounce to 0: 550 5.1.1 User unknown")
}
