package dashboard

import (
	"cmp"
	"net/http"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/query"
)

type contactPage struct {
	query.ContactRecord
	Whys     []query.Why
	Timeline []timelineEntry
}

// PositionIn returns the contact's state in one of its campaigns.
func (p contactPage) PositionIn(campaign domain.CampaignID) domain.Position {
	return p.State.PositionOf(p.State.Enrollment(campaign))
}

func loadContact(v *visit) (p contactPage, err error) {
	p.ContactRecord, err = v.Queries.Contacts.Get(v.ctx(), domain.ContactID(v.id()))
	if err != nil {
		return p, err
	}
	waits, err := v.Queries.History.Waits(v.ctx(), p.ID)
	p.Timeline = timelineOf(p.ContactRecord, waits)
	for _, e := range p.State.Enrollments {
		if addresses := p.Person.Addresses(); len(addresses) > 0 && err == nil {
			var why query.Why
			why, err = v.Queries.Campaigns.Why(v.ctx(), e.Campaign, addresses[0])
			p.Whys = append(p.Whys, why)
		}
	}
	return p, err
}

func changeContact(v *visit) error {
	record, err := v.Queries.Contacts.Get(v.ctx(), domain.ContactID(v.id()))
	if err != nil {
		return err
	}
	addresses, verb := record.Person.Addresses(), v.field("do")
	var receipt operations.Receipt
	switch {
	case len(addresses) == 0:
		return pageError{http.StatusConflict, "The contact is erased."}
	case verb == "pause" || verb == "resume":
		receipt, err = v.Commands.Contacts.Pause(v.ctx(), addresses[0], verb == "pause")
	case verb == "remove":
		receipt, err = v.Commands.Contacts.Remove(v.ctx(), domain.CampaignID(v.field("campaign")), addresses[0])
	case verb == "suppress":
		receipt, err = v.Commands.Suppressions.Add(v.ctx(), addresses[0])
	case verb == "opt-out":
		receipt, err = v.Commands.Contacts.OptOut(v.ctx(), addresses[0])
	case verb == "erase":
		receipt, err = v.Commands.Contacts.Erase(v.ctx(), addresses[0])
	default:
		return notFound(v)
	}
	notices := map[string]string{
		"remove": "Removed from the campaign.", "suppress": "Suppressed.", "opt-out": "Opted out for good.",
		"erase": "Erased, and suppressed for good.",
	}
	next := "/contacts/" + v.id()
	if from := v.field("from"); from == "/contacts" || from == "/contacts/held" {
		next = from
	}
	return v.done(receipt, err, next, cmp.Or(notices[verb], pausedNotice(verb == "pause")))
}
