package query

// WebhookEvent is a type of event that integrators commonly subscribe to.
type WebhookEvent struct {
	Type        string `json:"type"`
	Group       string `json:"group"`
	Description string `json:"description"`
}

// WebhookEvents lists those types, group by group. A webhook can have any other type of the history too.
func WebhookEvents() []WebhookEvent {
	const replies, sends, contacts, operation = "Replies", "Sends", "Contacts", "Campaigns and accounts"
	return []WebhookEvent{
		{"contact.replied", replies, "A contact replies"},
		{"contact.away", replies, "An out-of-office reply arrives"},
		{"contact.held", replies, "A reply needs your decision, such as a possible opt-out"},
		{"reply.corrected", replies, "Someone corrects what a received message was taken for"},
		{"answer.ended", replies, "An answer from the inbox is sent, or cannot be"},
		{"conversation.labelled", replies, "A conversation gets a label, or loses it"},
		{"conversation.marked", replies, "A conversation is marked as done, or opened again"},
		{"conversation.snoozed", replies, "A conversation is snoozed"},

		{"send.delivered", sends, "A message is sent"},
		{"send.unconfirmed", sends, "A message may have been sent, and nobody can tell"},
		{"send.refused", sends, "The provider refuses a message"},
		{"contact.bounced", sends, "A mail bounces"},
		{"invite.accepted", sends, "A LinkedIn invitation is accepted"},

		{"contact.enrolled", contacts, "A contact is added to a campaign"},
		{"contact.updated", contacts, "A contact's details change"},
		{"enrollment.ended", contacts, "A contact's sequence finishes, stops or fails"},
		{"contact.suppressed", contacts, "A contact opts out, is suppressed or is erased"},
		{"contact.unsuppressed", contacts, "A contact is taken off the suppression list"},

		{"campaign.paused", operation, "A campaign is paused, by you or by its bounce limit"},
		{"campaign.resumed", operation, "A campaign is resumed"},
		{"breaker.opened", operation, "An account backs off, because its provider refuses it"},
		{"run.ended", operation, "A reminder's run ends"},
	}
}
