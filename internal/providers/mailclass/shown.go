package mailclass

import (
	"net/mail"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/sendledger/sendledger/domain"
)

const (
	maxRest    = 32 << 10
	maxSubject = 1000
	maxName    = 200
	maxFiles   = 30
	maxAddress = 254
	// maxCited bounds the ids that an answer repeats.
	maxCited = 20
)

// These notes say where a message was cut.
const (
	GoesOnNote = "[The message is long, and goes on in the folded part.]"
	CutNote    = "[Cut here. The whole message is in the mailbox.]"
	largeNote  = "[Only the first megabyte of this mail was read. Any further text or attachment is in the mailbox.]"
)

// Shown is a mail as an operator reads and answers it. Each field is bounded, and valid UTF-8 with no control character
// but the line breaks and tabs of Text and Rest. The classifier must leave out whatever may not be the writer's, and this may lose nothing.
type Shown struct {
	Subject, Name string
	// Text is the writer's own words. Rest is all else: a signature, the quoted history and forwarded mails.
	Text, Rest string
	// PassedOn says that Text is a forward or a history, because the writer put no word above it.
	PassedOn bool
	// Files holds the names of the attachments.
	Files []string
	// From and ReplyTo are bare addresses. They and the ids are safe in a header, or else left out.
	From, ReplyTo, ID string
	// References has the oldest first.
	References []string
}

// Show reads a mail for display. What is no mail gives nothing.
func Show(raw []byte) Shown {
	msg, err := parse(raw[:min(len(raw), MaxBytes)])
	if err != nil {
		return Shown{}
	}
	shown := Shown{
		Subject: shortLine(msg.subject, maxSubject), Name: shortLine(strings.ReplaceAll(msg.name, `\"`, `"`), maxName),
		From: safeAddress(msg.from), ReplyTo: safeAddress(bareAddress(msg.header.get("reply-to"))),
		ID: first(safeIDs(msg.header.get("message-id"))), References: citedIDs(msg.header),
	}
	body := bestBody(msg)
	shown.Text, shown.Rest, shown.Files, shown.PassedOn = body.words, body.rest, body.files, body.passedOn
	if len(shown.Text) > maxText {
		head := clipAtSpace(shown.Text, maxText)
		shown.Text, shown.Rest = paragraphs(head, GoesOnNote), paragraphs(shown.Text[len(head):], shown.Rest)
	}
	switch large := len(raw) >= MaxBytes; {
	case len(shown.Rest) > maxRest:
		shown.Rest = paragraphs(clipAtSpace(shown.Rest, maxRest), CutNote)
	case large && shown.Text == "":
		shown.Text = largeNote
	case large:
		shown.Rest = paragraphs(shown.Rest, largeNote)
	}
	return shown
}

// Addressees returns the addresses in a mail's To, Cc and Bcc.
func Addressees(raw []byte) []string {
	fields, _ := splitHeader(lineEnds.Replace(string(raw[:min(len(raw), MaxBytes)])))
	var found []string
	for _, field := range slices.Concat(fields["to"], fields["cc"], fields["bcc"]) {
		list, err := (&mail.AddressParser{WordDecoder: &wordDecoder}).ParseList(field)
		if err != nil {
			found = append(found, addresses(clean(field))...)
		}
		for _, one := range list {
			found = append(found, safeAddress(strings.ToLower(clean(one.Address))))
		}
	}
	return distinct(found)
}

// bestBody reads the plain text, unless the HTML beside it says more. Some programs leave a stub there, or drop the links.
func bestBody(msg *message) body {
	plain := readBody(msg, false)
	if len(msg.html) == 0 || len(msg.plain) == 0 {
		return plain
	}
	rich := readBody(msg, true)
	lost := func(link string) bool { return !strings.Contains(plain.words+plain.rest, strings.TrimRight(link, "/")) }
	if !lacksMuchOf(plain.words+" "+plain.rest, rich.words) && !slices.ContainsFunc(webLink.FindAllString(rich.words, maxLinks), lost) {
		return plain
	}
	if lacksMuchOf(rich.words+" "+rich.rest, plain.words) {
		rich.rest = paragraphs(plain.words, rich.rest)
	}
	return rich
}

var webLink = regexp.MustCompile(`https?://[^\s<>]+`)

// lacksMuchOf reports whether over a fifth of the words of another text are missing from a text.
func lacksMuchOf(text, other string) bool {
	between := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	has := map[string]bool{}
	for word := range strings.FieldsFuncSeq(text, between) {
		has[word] = true
	}
	words := strings.FieldsFunc(other, between)
	all := len(words)
	return 5*len(slices.DeleteFunc(words, func(word string) bool { return has[word] })) > all
}

// citedIDs keeps the first id of a long thread and its latest ones, as mail programs do.
func citedIDs(fields header) []string {
	ids := distinct(safeIDs(fields.get("references")), safeIDs(fields.get("in-reply-to")))
	if len(ids) > maxCited {
		ids = slices.Delete(ids, 1, len(ids)-maxCited+1)
	}
	return ids
}

func safeIDs(field string) []string {
	return slices.DeleteFunc(messageIDs(field), func(id string) bool { return !domain.IsMessageID(id) })
}

func safeAddress(address string) string {
	unsafe := func(r rune) bool { return !unicode.IsPrint(r) || strings.ContainsRune(` <>,;"`, r) }
	if len(address) > maxAddress || strings.ContainsFunc(address, unsafe) {
		return ""
	}
	return address
}

// shortLine also drops the marks that reverse text, with which a file can pass for another kind.
func shortLine(text string, limit int) string {
	line := oneLine(strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Bidi_Control, r) {
			return -1
		}
		return r
	}, withoutControls(text)))
	if len(line) > limit {
		return clip(line, limit) + "…"
	}
	return line
}

func withoutControls(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return -1
		}
		return r
	}, text)
}

// clipAtSpace is [clip], but keeps the last word or link whole if it can.
func clipAtSpace(text string, limit int) string {
	head := clip(text, limit)
	if space := strings.LastIndexAny(head, " \n"); space > limit-maxURLBytes {
		return head[:space]
	}
	return head
}

// paragraphs joins the texts that are not blank.
func paragraphs(texts ...string) string {
	var kept []string
	for _, text := range texts {
		if text = strings.TrimSpace(text); text != "" {
			kept = append(kept, text)
		}
	}
	return strings.Join(kept, "\n\n")
}
