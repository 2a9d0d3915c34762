package chatreply

// Verdict says whether a text on its own asks for no more messages, or may do so.
func Verdict(text string) (optOut, maybe bool) {
	read := asMail(text)
	return read.OptOut, read.MaybeOptOut
}
