package domain

import (
	"strconv"
	"time"
)

// Correction is an operator's verdict on a received message, which replaces the classifier's.
type Correction string

// The corrections.
const (
	CorrectionOptOut   Correction = "opt_out"
	CorrectionNoOptOut Correction = "no_opt_out"
	CorrectionNoReply  Correction = "no_reply"
)

// Corrections lists every correction.
func Corrections() []Correction {
	return []Correction{CorrectionOptOut, CorrectionNoOptOut, CorrectionNoReply}
}

// Kind is what a message is after the correction, or "" if there is no such correction.
func (c Correction) Kind() ReplyKind {
	return map[Correction]ReplyKind{CorrectionOptOut: KindOptOut, CorrectionNoOptOut: KindReply, CorrectionNoReply: KindAutoReply}[c]
}

// ReplyCorrected gives a received message another kind. It undoes what that message alone has caused.
type ReplyCorrected struct {
	Contact    ContactID  `json:"contact"`
	Reply      string     `json:"reply"`
	Correction Correction `json:"correction"`
	// Was is the kind that the operator saw.
	Was ReplyKind `json:"was"`
}

// ContactUnsuppressed lifts some grounds of a suppression. It never lifts a person's own wish or an erasure.
type ContactUnsuppressed struct {
	Contact ContactID `json:"contact"`
	Grounds []Ground  `json:"grounds"`
}

// ColleagueCleared takes a [ColleagueReplied] back, because the company's only reply turned out to be none.
type ColleagueCleared struct {
	Contact  ContactID  `json:"contact"`
	Campaign CampaignID `json:"campaign"`
}

// ObjectionsRecovered tells a contact what the log shows of the objections that the first rules did not keep.
type ObjectionsRecovered struct {
	Contact    ContactID   `json:"contact"`
	Objections []Objection `json:"objections"`
	// Replies says where each campaign's reply was counted.
	Replies map[CampaignID]Counted `json:"replies,omitempty"`
}

// EnrollmentResumed says that a stopped enrollment goes on, because all that had stopped it was taken back.
type EnrollmentResumed struct {
	Contact  ContactID  `json:"contact"`
	Campaign CampaignID `json:"campaign"`
}

// DomainUnsuppressed takes a domain off the suppression list.
//
//nolint:revive // It is about a mail domain, and not about this package.
type DomainUnsuppressed struct {
	// Domain is a keyed hash.
	Domain string `json:"domain"`
}

// LiftSaved holds why an operator took an entry off the suppression list.
type LiftSaved struct {
	// ID is that of the contact or the domain, and Entry the address, or the domain after an @.
	ID    string `json:"id"`
	Entry string `json:"entry"`
	// Was is why it had been suppressed, and Reason the operator's own words.
	Was    Reason    `json:"was"`
	Reason string    `json:"reason"`
	At     time.Time `json:"at"`
}

func (e ReplyCorrected) Route() Route      { return e.Contact.Route() }
func (e ContactUnsuppressed) Route() Route { return e.Contact.Route() }
func (e ColleagueCleared) Route() Route    { return e.Contact.Route() }
func (e ObjectionsRecovered) Route() Route { return e.Contact.Route() }
func (e EnrollmentResumed) Route() Route   { return e.Contact.Route() }
func (DomainUnsuppressed) Route() Route    { return DomainsSuppressed{}.Route() }

func (e LiftSaved) Route() Route {
	return Route{TopicPrivate, "lift/" + e.ID + "/" + strconv.FormatInt(e.At.UnixMilli(), 10)}
}
