package waits

import (
	"cmp"

	"github.com/sendledger/sendledger/domain"
)

// The reasons of a wait, besides those of gates and holds.
const (
	ReasonSequence    domain.Reason = "sequence_wait"
	ReasonAccept      domain.Reason = "awaiting_accept"
	ReasonUnconfirmed domain.Reason = "unconfirmed"
	ReasonEnded       domain.Reason = "sequence_stopped"
	ReasonRestored    domain.Reason = "restored"
	ReasonQueue       domain.Reason = "others_ahead"
	ReasonSending     domain.Reason = "sending"
	ReasonNotExamined domain.Reason = "not_examined"
	ReasonUnexplained domain.Reason = "unexplained"
)

// texts has the common reasons in the past tense. The others keep the words that why has for them.
var texts = map[domain.Reason]string{
	ReasonSequence:    "the sequence's own wait",
	ReasonAccept:      "the invitation had not been accepted",
	ReasonUnconfirmed: "it was not known whether the send before had left",
	ReasonEnded:       "the sequence had stopped",
	ReasonRestored:    "sending was held after a backup was restored",
	ReasonQueue:       "others were ahead in the queue",
	ReasonSending:     "it was being sent",
	ReasonNotExamined: "too long ago to trace through all the campaign's accounts",
	ReasonUnexplained: "no cause is on record",

	domain.ReasonPaused:          "the campaign was paused",
	domain.ReasonBounceRate:      "the campaign was paused, because too much of its mail had bounced",
	domain.ReasonNotStarted:      "the campaign's first day had not come",
	domain.ReasonCampaignEnded:   "the campaign's last day was over",
	domain.ReasonWindowClosed:    "the sending window was closed",
	domain.ReasonCampaignCap:     "the campaign's daily limit was used up",
	domain.ReasonFollowUpReserve: "the rest of the day's limit was kept for follow-ups",
	domain.ReasonNewPerDay:       "the campaign had begun with all of the day's new contacts",
	domain.ReasonPerDomain:       "the contact's company had had all of the day's new contacts",
	domain.ReasonAccountPaused:   "the account was paused",
	domain.ReasonAccountDaily:    "the account's daily limit was used up",
	domain.ReasonAccountRamp:     "the account's ramp allowed no more that day",
	domain.ReasonAccountRolling:  "the account's limit for 24 hours was used up",
	domain.ReasonAccountWeekly:   "the account's weekly limit was used up",
	domain.ReasonPace:            "the account's per-minute limit was used up",
	domain.ReasonGap:             "the account paused between two sends",
	domain.ReasonInboxUnread:     "the account's inbox could not be read",
	domain.ReasonDisconnected:    "the account was disconnected",
	domain.ReasonContactPaused:   "the contact was paused",
	domain.ReasonAway:            "an auto-reply said that the contact was away",
	domain.ReasonCooldown:        "the contact's cooldown had not passed",
	domain.ReasonContent:         "the message could not be made for this contact",
}

func textOf(reason domain.Reason) string { return cmp.Or(texts[reason], reason.Text()) }
