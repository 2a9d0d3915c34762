package cli

type inboxCommand struct{}

type messagesCommand struct{}
