package domain

import "cmp"

// Reason is a stable code for why something waits, ended or was refused.
type Reason string

// Gates: what holds sends back.
const (
	ReasonPaused          Reason = "paused"
	ReasonCampaignCap     Reason = "campaign_cap"
	ReasonFollowUpReserve Reason = "follow_up_reserve"
	ReasonReopening       Reason = "reopening"
	ReasonWindowClosed    Reason = "window_closed"
	ReasonDayEnded        Reason = "day_ended"
	ReasonNoAccount       Reason = "no_account"
	ReasonAccountPaused   Reason = "account_paused"
	ReasonAccountDaily    Reason = "account_daily_limit"
	ReasonAccountRamp     Reason = "account_ramp"
	ReasonAccountRolling  Reason = "account_rolling_24h_limit"
	ReasonAccountWeekly   Reason = "account_weekly_limit"
	ReasonLookups         Reason = "account_lookup_limit"
	ReasonBounceRate      Reason = "bounce_rate"
	ReasonInboxUnread     Reason = "inbox_unreadable"
	ReasonWarmupReserve   Reason = "warmup_reserve"
	ReasonRunInProgress   Reason = "reminder_running"
	ReasonClockAhead      Reason = "clock_ahead"
	ReasonNewPerDay       Reason = "new_per_day"
	ReasonPerDomain       Reason = "per_domain_limit"
	ReasonNotStarted      Reason = "not_started"
	ReasonCampaignEnded   Reason = "campaign_ended"
	ReasonNoTraits        Reason = "noting_contacts"
	ReasonGap             Reason = "gap"
	ReasonAfterAccept     Reason = "after_accept"
	ReasonProbing         Reason = "probing"
	ReasonTryingAnother   Reason = "trying_another"
	ReasonPace            Reason = "per_minute"
	ReasonConcurrency     Reason = "concurrency"
)

// Why a provider did not take a send.
const (
	ReasonDeferred         Reason = "deferred"
	ReasonThrottled        Reason = "throttled"
	ReasonRejected         Reason = "rejected"
	ReasonBadRecipient     Reason = "bad_recipient"
	ReasonMailboxFull      Reason = "mailbox_full"
	ReasonAlreadyConnected Reason = "already_connected"
	ReasonAlreadyInvited   Reason = "already_invited"
	ReasonUnreachable      Reason = "provider_unreachable"
	ReasonDisconnected     Reason = "account_disconnected"
	ReasonQuota            Reason = "provider_quota"
	ReasonBlocked          Reason = "account_blocked"
)

// Why a send is unconfirmed.
const (
	ReasonNoAnswer  Reason = "no_answer"
	ReasonNoOutcome Reason = "no_outcome"
	// ReasonRecordsLost also ends an enrollment or a run whose history a repair could not save.
	ReasonRecordsLost Reason = "records_lost"
)

// Why a job never reached its provider, besides the gates.
const (
	ReasonLapsed          Reason = "claim_lapsed"
	ReasonNotQueued       Reason = "not_queued"
	ReasonTooEarly        Reason = "too_early"
	ReasonCampaignChanged Reason = "campaign_changed"
	ReasonNotWanted       Reason = "not_wanted"
	ReasonNotRepeatable   Reason = "not_repeatable"
	ReasonLastGuard       Reason = "last_guard"
	ReasonContent         Reason = "content"
	ReasonChatUnread      Reason = "chat_unreadable"
)

// Why an answer was not sent, besides those.
const (
	ReasonWaitedTooLong     Reason = "waited_too_long"
	ReasonTooManyAnswers    Reason = "too_many_answers"
	ReasonAccountChanged    Reason = "account_changed"
	ReasonAddressSuppressed Reason = "address_suppressed"
	ReasonNotAnswerable     Reason = "not_answerable"
	ReasonAnswersOptOut     Reason = "answers_opt_out"
	// ReasonFromBackup leaves the answer unconfirmed.
	ReasonFromBackup Reason = "from_backup"
)

// Why an enrollment waits, skips a step or ends.
const (
	ReasonCooldown         Reason = "cooldown"
	ReasonOtherCampaign    Reason = "other_campaign_sending"
	ReasonNoAddress        Reason = "no_address"
	ReasonNotAccepted      Reason = "not_accepted"
	ReasonReplied          Reason = "replied"
	ReasonCompanyReplied   Reason = "company_replied"
	ReasonSuppressed       Reason = "suppressed"
	ReasonUnsubscribed     Reason = "unsubscribed"
	ReasonComplained       Reason = "complained"
	ReasonBounced          Reason = "bounced"
	ReasonSoftBounces      Reason = "soft_bounces"
	ReasonPossibleOptOut   Reason = "possible_opt_out"
	ReasonDeparted         Reason = "departed"
	ReasonRemoved          Reason = "removed"
	ReasonContactPaused    Reason = "contact_paused"
	ReasonAway             Reason = "away"
	ReasonCancelled        Reason = "cancelled"
	ReasonOrderedAgain     Reason = "ordered_again"
	ReasonRepeatedErrors   Reason = "repeated_failures"
	ReasonRepeatedRefusals Reason = "repeated_refusals"
	ReasonSetAside         Reason = "set_aside"
	ReasonReturned         Reason = "returned"
	ReasonRetried          Reason = "retried"
	ReasonMayHaveLeft      Reason = "may_have_left"
)

// reasonTexts leaves out the reasons of limits, whose texts are in the tables of limits.
var reasonTexts = map[Reason]string{
	ReasonPaused:           "the campaign is paused",
	ReasonFollowUpReserve:  "the rest of today's limit is kept for follow-ups",
	ReasonReopening:        "the campaign was full yesterday and reopens shortly after midnight",
	ReasonWindowClosed:     "the sending window is closed",
	ReasonDayEnded:         "no call starts in the last 30 seconds of a day",
	ReasonNotStarted:       "the campaign's first day has not come",
	ReasonCampaignEnded:    "the campaign's last day is over",
	ReasonNoTraits:         "the campaign has begun to go by companies or time zones, and is noting each contact's",
	ReasonGap:              "the account pauses between two sends",
	ReasonAfterAccept:      "a message waits a few minutes after an accept",
	ReasonCompanyReplied:   "someone else at the contact's company replied",
	ReasonNoAccount:        "the campaign no longer has the account that this step needs",
	ReasonAccountPaused:    "the account is paused",
	ReasonAccountRamp:      "the account's ramp allows no more today",
	ReasonBounceRate:       "the campaign is paused, because too much of its mail bounced",
	ReasonInboxUnread:      "the account's inbox cannot be read, so a reply or an opt-out could be missed",
	ReasonWarmupReserve:    "the rest of the account's limit for today is kept for warm-up mail",
	ReasonRunInProgress:    "the account is sending a reminder",
	ReasonClockAhead:       "a server whose clock was ahead has used the account, and nothing is sent until that time or a rewind",
	ReasonDeferred:         "the provider refused for now",
	ReasonThrottled:        "the provider asked to slow down",
	ReasonRejected:         "the provider refused the message",
	ReasonBadRecipient:     "the provider does not know the recipient",
	ReasonMailboxFull:      "the recipient's mailbox is full",
	ReasonChatUnread:       "the contact's LinkedIn chat cannot be read, so a reply could be missed",
	ReasonPossibleOptOut:   "a reply may be an opt-out, and an operator has to decide",
	ReasonDeparted:         "an auto-reply says that the contact has left",
	ReasonAlreadyConnected: "the contact is already connected",
	ReasonAlreadyInvited:   "the contact already has an invitation",
	ReasonUnreachable:      "the provider cannot be reached",
	ReasonDisconnected:     "the account is disconnected: the provider does not let it log in",
	ReasonQuota:            "the provider says that the account's quota is used up",
	ReasonBlocked:          "the provider has blocked the account",
	ReasonNoAnswer:         "the provider gave no clear answer",
	ReasonNoOutcome:        "the sender recorded no outcome",
	ReasonRecordsLost:      "its records were lost from the log",
	ReasonLapsed:           "the claim was not used in time",
	ReasonNotQueued:        "the job is not waiting at this account",
	ReasonTooEarly:         "the job's day has not begun",
	ReasonCampaignChanged:  "the campaign changed after the slot was granted",
	ReasonNotWanted:        "the enrollment no longer needs this send",
	ReasonNotRepeatable:    "the provider no longer honours idempotency keys",
	ReasonLastGuard:        "the last guard counted more sends than the ledger",
	ReasonContent:          "the message cannot be made for this contact",
	ReasonCooldown:         "the contact's cooldown has not passed",
	ReasonOtherCampaign:    "another campaign is sending to this contact",
	ReasonNoAddress:        "the contact has no address for this step",
	ReasonNotAccepted:      "the invitation was not accepted in time",
	ReasonReplied:          "the contact replied",
	ReasonSuppressed:       "the contact is suppressed",
	ReasonUnsubscribed:     "the contact unsubscribed",
	ReasonComplained:       "the contact reported a mail as spam",
	ReasonBounced:          "the address bounced for good",
	ReasonSoftBounces:      "mail to the contact keeps coming back",
	ReasonRemoved:          "an operator removed the contact from the campaign",
	ReasonContactPaused:    "an operator paused the contact",
	ReasonAway:             "an auto-reply says that the contact is away",
	ReasonCancelled:        "an operator cancelled it",
	ReasonOrderedAgain:     "an operator ordered the send again",
	ReasonRepeatedErrors:   "the account backs off after repeated failures",
	ReasonRepeatedRefusals: "the provider refused several different recipients in a row",
	ReasonProbing:          "after refusals, the account makes one call at a time until one goes through",
	ReasonTryingAnother:    "after a refusal, the account tries a different contact first",
	ReasonSetAside:         "the provider refused, and the account's other sends will show whose fault that is",
	ReasonReturned:         "the mail came back unsent, because the sender was blocked",
	ReasonRetried:          "an operator queued the failed step again",
	ReasonMayHaveLeft:      "an earlier try of the step may have been delivered",

	ReasonWaitedTooLong:     "the account could not send it within three days",
	ReasonTooManyAnswers:    "too many answers are waiting for this account already",
	ReasonAccountChanged:    "the account that got the message cannot send answers",
	ReasonAddressSuppressed: "the address that the answer would go to is suppressed, or may have opted out",
	ReasonNotAnswerable:     "it is a mail server's report, which nobody wrote",
	ReasonAnswersOptOut:     "the message is an opt-out",
	ReasonFromBackup:        "it was waiting when a backup was taken, and may have been sent before that was restored",
}

// Text says the reason in words.
func (r Reason) Text() string {
	if text, ok := reasonTexts[r]; ok {
		return text
	}
	return cmp.Or(usedUpText(accountLimits, r), usedUpText(campaignLimits, r), string(r))
}
