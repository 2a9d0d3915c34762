package recount

import "slices"

// No is one thing that forbids further messages to a contact.
type No struct {
	// Name tells a contact's apart, so that one can be taken back.
	Name string
	// Campaign is empty if it holds for all.
	Campaign string
	// Bars says that it also holds for the campaigns that the contact is enrolled in afterwards.
	Bars bool
}

type standingNo struct {
	No
	where string
	// spared holds the campaigns that came after it.
	spared []string
}

// Objections follows what forbids sends to each contact. It takes a contact's events in their order.
type Objections map[string][]*standingNo

// Say adds a no, or changes whether one bars.
func (o Objections) Say(contact string, no No, where string) {
	if standing := o.find(contact, no.Name); standing != nil {
		standing.Bars = no.Bars
		return
	}
	o[contact] = append(o[contact], &standingNo{No: no, where: where})
}

// Stands reports whether a contact has a no of some name.
func (o Objections) Stands(contact, name string) bool { return o.find(contact, name) != nil }

func (o Objections) find(contact, name string) *standingNo {
	for _, no := range o[contact] {
		if no.Name == name {
			return no
		}
	}
	return nil
}

// TakeBack ends one no, and no other.
func (o Objections) TakeBack(contact, name string) {
	o[contact] = slices.DeleteFunc(o[contact], func(no *standingNo) bool { return no.Name == name })
}

// Enroll notes that a contact is put into a campaign.
func (o Objections) Enroll(contact, campaign string) {
	for _, no := range o[contact] {
		if !no.Bars && no.Campaign == "" {
			no.spared = append(no.spared, campaign)
		}
	}
}

// Forbidding returns where a no is that forbids a campaign's sends to a contact, or "".
func (o Objections) Forbidding(contact, campaign string) (where string) {
	for _, no := range o[contact] {
		if (no.Campaign == "" || no.Campaign == campaign) && !slices.Contains(no.spared, campaign) {
			return no.where
		}
	}
	return ""
}
