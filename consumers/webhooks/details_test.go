package webhooks

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/sendledger/sendledger/domain"
)

func TestDetailsAreAddedAsAskedAndChangeNoKey(t *testing.T) {
	t.Parallel()
	person, text := []domain.Inclusion{domain.IncludePerson}, []domain.Inclusion{domain.IncludeText}
	reply := details{
		campaign: "intro", person: &domain.Person{Email: "ann@example.org"},
		message: &messageText{subject: "Re: Hi", text: "<Yes>", kind: domain.KindReply},
	}
	for _, c := range []struct {
		found      details
		include    []domain.Inclusion
		data, want string
	}{
		{reply, person, `{}`, `{"campaign":"intro","person":{"email":"ann@example.org","linkedin":"","fields":{}}}`},
		{reply, text, `{}`, `{"campaign":"intro","kind":"reply","subject":"Re: Hi","text":"<Yes>"}`},
		{
			reply, text, `{"campaign":{"id":"other"},"kind":"","n":9007199254740993}`,
			`{"campaign":{"id":"other"},"kind":"","n":9007199254740993,"subject":"Re: Hi","text":"<Yes>"}`,
		},
		{details{message: &messageText{notKept: true}}, text, `{}`, `{"subject":"","text":"","text_not_kept":true}`},
		{details{erased: true}, person, `{}`, `{"erased":true}`},
		{details{}, person, `{"z":1,"a":2}`, `{"z":1,"a":2}`},
	} {
		got, err := c.found.addTo([]byte(`{"data":`+c.data+`,"id":"1"}`), c.include)
		if want := `{"data":` + c.want + `,"id":"1"}`; err != nil || string(got) != want {
			t.Errorf("got %s, %v\nwant %s", got, err, want)
		}
	}
}

func TestAnOldEventGetsNoCampaignThatCameLater(t *testing.T) {
	t.Parallel()
	day := func(n int) time.Time { return friday.AddDate(0, 0, n) }
	contact := &domain.Contact{Enrollments: []*domain.Enrollment{
		{Campaign: "first", EnrolledAt: day(0), LastSend: day(1)},
		{Campaign: "second", EnrolledAt: day(5), LastSend: day(6)},
		{Campaign: "unsent", EnrolledAt: day(7)},
	}}
	for n, want := range map[int]domain.CampaignID{-1: "", 2: "first", 8: "second"} {
		if got := lastCampaign(contact, day(n)); got != want {
			t.Errorf("on day %d it is %q, want %q", n, got, want)
		}
	}
}

func TestOnlyABackfillIsPaced(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		p := newPace(Subscription{BackfillUntil: friday})
		for at, want := range map[time.Time]time.Duration{friday: 0, friday.Add(-time.Second): 10 * time.Second} {
			began := time.Now()
			for range 10 * backfillPostsPerSecond {
				if err := p.wait(t.Context(), at, true); err != nil {
					t.Fatal(err)
				}
			}
			if took := time.Since(began).Round(time.Second); took != want {
				t.Errorf("events of %s took %s, want %s", at, took, want)
			}
		}
	})
}
