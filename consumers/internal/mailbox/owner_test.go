package mailbox

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sendledger/sendledger/consumers/internal/fake"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/textpack"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/imapmail"
)

// byOwner is a mail from the owner's mail program that follows the first answer in Pat's thread.
func byOwner(to, subject, text string) string {
	return "From: ada@example.org\nTo: " + to + "\nMessage-ID: <own@example.org>\nSubject: " + subject +
		"\nIn-Reply-To: <1@example.net>\nReferences: <SENT-ID> <1@example.net>\n\n" + text + "\n"
}

func (f *imapFixture) wantOwners(want ...string) {
	f.t.Helper()
	var got []string
	for _, saved := range fake.Logged[domain.TextSaved](f.World) {
		if message, _ := textpack.Unpack(domain.Content{}, saved.Packed); saved.Own.Account == fake.Account {
			got = append(got, map[domain.ContactID]string{pat: "pat: ", sam: "sam: "}[saved.Contact]+message.Text)
		}
	}
	if !slices.Equal(got, want) {
		f.t.Errorf("got %q, want %q", got, want)
	}
}

// bodies watches the fetches of whole mails from the Sent folder.
type bodies struct {
	Server
	fetch func() error
}

func (b bodies) Complete(ctx context.Context, folder string, page imapmail.Page, maxBytes int64) ([]imapmail.Message, error) {
	if folder == "Sent" {
		if err := b.fetch(); err != nil {
			return nil, err
		}
	}
	return b.Server.Complete(ctx, folder, page, maxBytes)
}

func (f *imapFixture) onBodies(fetch func() error) {
	open := f.reader.Open
	f.reader.Open = func(settings providers.Server, tokens *providers.Tokens) Server {
		return bodies{open(settings, tokens), fetch}
	}
}

func TestOnlyWhatTheOwnerWroteToAContactIsKept(t *testing.T) {
	t.Parallel()
	const (
		fresh = "From: ada@example.org\nMessage-ID: <own@example.org>\nSubject: Slides\n"
		words = "At ten?\n\nOn 1 March 2027, Pat <pat@example.net> wrote:\n> When?"
	)
	toPat, answer := []string{"pat: At ten?"}, byOwner("Pat <PAT@example.net>", "Re: Hi", words)
	for name, test := range map[string]struct {
		folder, raw string
		want        []string
	}{
		"an answer":               {"Sent", answer, toPat},
		"in a second Sent folder": {"Sent Items", answer, toPat},
		"from an alias":           {"Sent", strings.Replace(answer, "ada@", "a.lovelace@", 1), toPat},
		"without an id":           {"Sent", strings.Replace(answer, "Message-ID", "X-Was", 1), toPat},
		"a new mail":              {"Sent", fresh + "To: pat@example.net\n\nAt ten?", toPat},
		"to two contacts":         {"Sent", fresh + "To: pat@example.net\nCc: sam@example.net\n\nAt ten?", append(toPat, "sam: At ten?")},
		"to their colleague":      {"Sent", byOwner("boss@example.net", "Fwd: Hi", words), toPat},
		"to another contact":      {"Sent", byOwner("sam@example.net", "Re: Hi", words), []string{"sam: At ten?"}},
		"a person's absence": {
			"Sent", byOwner("pat@example.net", "Re: Hi", "I am out of the office."), []string{"pat: I am out of the office."},
		},

		"a draft in All Mail":   {folder: "Archive", raw: answer},
		"to our colleague":      {folder: "Sent", raw: byOwner("bob@example.org", "Re: Hi", words)},
		"forwarded outside":     {folder: "Sent", raw: byOwner("lawyer@law.example", "AW: WG: Hi", words)},
		"to a stranger":         {folder: "Sent", raw: fresh + "To: mum@home.example\n\nHello"},
		"before the enrollment": {folder: "Sent", raw: fresh + "To: pat@example.net\nDate: 1 Mar 2027 09:58:00 +0000\n\nHello"},
		"the owner's responder": {folder: "Sent", raw: automatic + answer},
		"the contact's own":     {folder: "Sent", raw: "To: sam@example.net\n" + inThread("pat@example.net", "When?")},
		"ours, renamed":         {folder: "Sent", raw: "X-Sendledger-Id: 1\n" + answer},
	} {
		t.Run(name, func(t *testing.T) {
			f, fetches := newIMAPFixture(t), 0
			f.onBodies(func() error { fetches++; return nil })
			f.read()
			f.arrive(test.folder, test.raw)
			f.arrive(test.folder, test.raw)
			f.wantOwners(test.want...)
			if ids := fake.Logged[domain.MailSaved](f.World); fetches > len(test.want) || len(ids) > len(test.want) {
				t.Errorf("it fetched %d times, and kept %+v", fetches, ids)
			}
		})
	}
}

func TestOurMailIsNotTheOwnersWhenTheServerHasReplacedItsHeader(t *testing.T) {
	f := newIMAPFixture(t)
	f.Tell(domain.TextSaved{Contact: pat, Name: "1", Packed: textpack.Pack(domain.Content{}, textpack.Message{Text: "Hello Pat"})})
	const header = "From: ada@example.org\nTo: pat@example.net\nSubject: Hi\nMessage-ID: "
	f.arrive("Sent", header+"<a@relay.example>\n\nHello\nPat\n\nExample Ltd is registered in Wales.")
	f.arrive("Sent", header+"<b@relay.example>\n\nNo text is kept.\n\nUnsubscribe: https://example.com/unsubscribe/acme~1~2")
	f.answerFromInbox()
	f.arrive("Sent", byOwner("pat@example.net", "Re: Hi", "At ten?"))
	f.wantOwners()
	if ids := fake.Logged[domain.MailSaved](f.World); len(ids) > 0 {
		t.Errorf("it kept %+v", ids)
	}
}

func TestTheOwnersMailInAllMailIsNoReply(t *testing.T) {
	f := newIMAPFixture(t)
	f.read()
	raw := strings.Replace(byOwner("pat@example.net", "Re: Hi", "At ten?"), "ada@example.org", "ada@alias.example", 1)
	f.put("Archive", raw, f.Clock.Now())
	f.arrive("Sent", raw)
	f.wantOwners("pat: At ten?")
	f.wantMessages(pat)
}

func TestTheOwnersTextHoldsUpNoReplyAndKeepsItsPlace(t *testing.T) {
	f, fault := newIMAPFixture(t), errors.New("the server is slow")
	f.onBodies(func() error { return fault })
	f.read()
	f.put("INBOX", inThread("pat@example.net", "When?"), f.Clock.Now().Add(20*time.Second))
	f.put("Sent", byOwner("pat@example.net", "Re: Hi", "At ten?"), f.Clock.Now().Add(10*time.Second)) // By a clock that is behind.
	f.read()
	f.wantMessages(pat, "reply to 1: When?")
	f.wantOwners()

	fault = nil
	f.read()
	f.wantOwners("pat: At ten?")
	if own := fake.Logged[domain.TextSaved](f.World)[0].Own; !own.At.After(f.saved(pat)[0].At) {
		t.Errorf("the answer is at %v, before the reply", own.At)
	}
}

func TestTheBounceOfAForwardToAColleagueIsNotTheContacts(t *testing.T) {
	f := newIMAPFixture(t)
	bounce := strings.NewReplacer("SENT-ID", "own@example.org", "pat@example.net", "bbo@example.org").Replace(failure(deadAddress))
	f.arrive("INBOX", "References: <SENT-ID> <own@example.org>\n"+bounce)
	f.wantEffect(effect{})
	f.wantMessages(pat)
}
