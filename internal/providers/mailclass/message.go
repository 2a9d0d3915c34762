package mailclass

import (
	"encoding/base64"
	"encoding/hex"
	"errors"
	"regexp"
	"slices"
	"strings"
)

const (
	maxDepth = 12
	maxParts = 200
)

var (
	errEmpty    = errors.New("the input is empty")
	errNotEmail = errors.New("the input is not an email: it does not start with headers such as From or Subject")

	mailFields = []string{
		"from", "to", "subject", "date", "message-id", "received", "return-path", "mime-version", "content-type",
		"in-reply-to", "delivered-to", "dkim-signature",
	}
	gatewayTags = regexp.MustCompile(`^(?:` + either(
		`\[[^\]]*\]`, `\{[^}]*\}`, `\*+[^*]*\*+`, `[(<]ext\w*(?: \w+)?[)>]`, `(?:ext|extern[aeo]?l?|caution)(?: e-?mail| sender)? ?[:|-]`,
	) + `[ :-]*)+`)
	boundaryLine = regexp.MustCompile(`(?im)^--(\S*[^\s-]\S*)[ \t]*\ncontent-`)
)

// message is an email with its MIME parts decoded and sorted by what they are for.
type message struct {
	header        header
	from, subject string
	// name is the display name in From.
	name string
	// topic is the subject, folded and without the tags that gateways put before it.
	topic string
	// content is all that follows the header, not yet decoded.
	content string

	plain, html []string
	// attached are text files, which may hold a server's transcript but never the writer's words.
	attached []string
	// enclosed are whole messages or their headers. They are not taken apart, so a forwarded report is not a report.
	enclosed       []string
	deliveryStatus []string
	feedback       []string
	readReceipt    bool
	parts          int

	// body is all the readable text, and words is what the writer added to what they quote.
	body, words string
}

func parse(raw []byte) (*message, error) {
	text := strings.TrimLeft(lineEnds.Replace(string(fromUTF16(raw))), "\ufeff \t\n")
	if text == "" {
		return nil, errEmpty
	}
	if isJSON(text) {
		// A notification saved from a queue or a webhook has no email around it.
		msg := &message{header: header{}, body: clean(text)}
		if _, ok := sesEventIn(msg); ok {
			return msg, nil
		}
		return nil, errNotEmail
	}
	line, rest, _ := strings.Cut(text, "\n")
	if _, _, isField := cutField(line); !isField && strings.HasPrefix(strings.TrimPrefix(line, ">"), "From ") {
		text = rest
	}
	fields, body := splitHeader(text)
	if !slices.ContainsFunc(mailFields, fields.has) {
		return nil, errNotEmail
	}

	msg := &message{header: fields, content: body, from: bareAddress(fields.get("from")), subject: fields.decoded("subject")}
	msg.name = displayName(fields.decoded("from"))
	msg.topic = gatewayTags.ReplaceAllString(fold(msg.subject), "")
	msg.collect(fields, body, 0)
	msg.body = strings.Join(msg.plain, "\n")
	if strings.TrimSpace(msg.body) != "" {
		msg.words = ownWords(msg.body)
	} else {
		markup := strings.Join(msg.html, "\n")
		msg.body, msg.words = htmlToText(markup), ownWords(htmlToText(withoutHTMLQuotes(markup)))
	}
	return msg, nil
}

func (m *message) collect(fields header, body string, depth int) {
	m.parts++
	if m.parts > maxParts || depth > maxDepth {
		return
	}
	mediaType := fields.mediaType()
	if strings.HasPrefix(mediaType, "multipart/") {
		parts := partsOf(fields, body)
		for _, part := range parts {
			partFields, partBody := splitPart(part)
			if partFields.has("received") {
				// Some servers return the original as a part of its own, without saying so.
				m.enclosed = append(m.enclosed, toUTF8([]byte(part), ""))
				continue
			}
			m.collect(partFields, partBody, depth+1)
		}
		if parts != nil {
			return
		}
		mediaType = "text/plain"
	}

	family, subtype, _ := strings.Cut(mediaType, "/")
	if family != "text" && family != "message" {
		return
	}
	text := toUTF8(decodeTransfer(body, fields.get("content-transfer-encoding")), fields.parameter("charset"))
	switch {
	case strings.HasSuffix(subtype, "delivery-status"):
		m.deliveryStatus = append(m.deliveryStatus, text)
	case subtype == "feedback-report":
		m.feedback = append(m.feedback, text)
	case strings.HasSuffix(subtype, "disposition-notification"):
		m.readReceipt = true
	case family == "message", strings.HasPrefix(subtype, "rfc822"):
		m.enclosed = append(m.enclosed, text)
	case depth > 0 && strings.HasPrefix(fold(fields.get("content-disposition")), "attachment"):
		m.attached = append(m.attached, text)
	case subtype == "html":
		m.html = append(m.html, text)
	case subtype == "plain":
		m.plain = append(m.plain, text)
	}
}

// partsOf finds the boundary itself if the header has the wrong one.
func partsOf(fields header, body string) []string {
	parts := splitParts(body, fields.parameter("boundary"))
	if parts == nil {
		if match := boundaryLine.FindStringSubmatch(body); match != nil {
			return splitParts(body, match[1])
		}
	}
	return parts
}

// splitPart takes lines for a part's header only if one of them is a MIME field.
func splitPart(part string) (header, string) {
	fields, body := splitHeader(part)
	if !fields.has("content-type") && !fields.has("content-transfer-encoding") && !fields.has("content-disposition") {
		return fields, part
	}
	return fields, body
}

// splitParts does not need the closing boundary, which a cut-off message lacks.
func splitParts(body, boundary string) []string {
	if boundary == "" {
		return nil
	}
	var parts []string
	start, offset := -1, 0
	for line := range strings.Lines(body) {
		tail, isBoundary := strings.CutPrefix(strings.TrimSpace(line), "--"+boundary)
		if isBoundary && (tail == "" || tail == "--") {
			if start >= 0 {
				parts = append(parts, body[start:offset])
			}
			start = offset + len(line)
			if tail == "--" || len(parts) == maxParts {
				return parts
			}
		}
		offset += len(line)
	}
	if start >= 0 {
		parts = append(parts, body[start:])
	}
	return parts
}

func decodeTransfer(body, encoding string) []byte {
	switch fold(encoding) {
	case "base64":
		// What precedes a fault is still of use. A fault at once means that the label is wrong.
		decoded, err := base64.StdEncoding.DecodeString(strings.NewReplacer(" \n", "", "\t", "").Replace(strings.TrimSpace(body)))
		if err == nil || len(decoded) >= 30 {
			return decoded
		}
	case "quoted-printable":
		return decodeQuotedPrintable(body)
	}
	return []byte(body)
}

// decodeQuotedPrintable keeps what it cannot decode, where mime/quotedprintable would stop.
func decodeQuotedPrintable(body string) []byte {
	decoded := make([]byte, 0, len(body))
	for {
		literal, rest, found := strings.Cut(body, "=")
		decoded = append(decoded, literal...)
		if !found {
			return decoded
		}
		if next, soft := strings.CutPrefix(strings.TrimLeft(rest, " \t"), "\n"); soft {
			body = next
		} else if octet, err := hex.DecodeString(rest[:min(2, len(rest))]); err == nil {
			decoded, body = append(decoded, octet...), rest[2*len(octet):]
		} else {
			decoded, body = append(decoded, '='), rest
		}
	}
}
