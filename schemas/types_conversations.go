package schemas

import "github.com/sendledger/sendledger/domain"

// conversationTypes lists the events of the inbox.
func conversationTypes() []EventType {
	return []EventType{
		fact[domain.ReplySaved]("reply.saved.v1"),
		fact[domain.TextSaved]("text.saved.v1"),

		fact[domain.ConversationLabelled]("conversation.labelled.v1"),
		fact[domain.ConversationRead]("conversation.read.v1"),
		fact[domain.ConversationMarked]("conversation.marked.v1"),
		fact[domain.ConversationSnoozed]("conversation.snoozed.v1"),
	}
}
