package audit

import (
	"testing"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/history"
	"github.com/sendledger/sendledger/schemas"
)

func TestOnlyWhatTakesBackEveryNoAllowsASend(t *testing.T) {
	t.Parallel()
	var (
		reply  = domain.ContactReplied{Reply: "m"}
		optOut = domain.ContactReplied{Reply: "m", OptOut: true}
		entry  = domain.ContactSuppressed{Source: domain.SourceEntry}
		click  = domain.ContactSuppressed{Reason: domain.ReasonUnsubscribed, Source: domain.SourceLink}
		lift   = domain.ContactUnsuppressed{Grounds: []domain.Ground{
			{Reason: domain.ReasonSuppressed, Source: domain.SourceEntry}, {Reason: click.Reason, Source: click.Source},
		}}
		noReply  = domain.ReplyCorrected{Reply: "m", Correction: domain.CorrectionNoReply}
		noOptOut = domain.ReplyCorrected{Reply: "m", Correction: domain.CorrectionNoOptOut}
		enrolled = domain.ContactEnrolled{Campaign: "c"}
	)
	for name, test := range map[string]struct {
		events  []domain.Event
		allowed bool
	}{
		"a reply":                       {[]domain.Event{reply}, false},
		"a campaign after a reply":      {[]domain.Event{reply, enrolled}, true},
		"a campaign after an opt-out":   {[]domain.Event{optOut, enrolled}, false},
		"no reply, read again":          {[]domain.Event{reply, noReply, reply}, true},
		"one of two replies":            {[]domain.Event{reply, domain.ContactReplied{Reply: "n"}, noReply}, false},
		"no opt-out":                    {[]domain.Event{optOut, noOptOut}, false},
		"a campaign after no opt-out":   {[]domain.Event{optOut, noOptOut, enrolled}, true},
		"a lifted entry":                {[]domain.Event{entry, lift}, true},
		"a lifted entry, and a click":   {[]domain.Event{entry, click, lift}, false},
		"an entry again after its lift": {[]domain.Event{entry, lift, entry}, false},
	} {
		o := newObjections()
		for _, event := range append(test.events, domain.StepRequested{Campaign: "c"}) {
			record := &history.Record{Envelope: schemas.New(domain.DefaultWorkspace, time.Time{}, event)}
			record.At.Topic = domain.TopicEnrollments
			o.note(record)
		}
		if allowed := len(o.forbidden) == 0; allowed != test.allowed {
			t.Errorf("%s: a send is allowed: %v", name, allowed)
		}
	}
}
