package mailclass_test

import (
	"reflect"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers/mailclass"
)

func typed(contentType, body string) string { return "Content-Type: " + contentType + "\n\n" + body }

func plainPart(body string) string { return typed("text/plain; charset=utf-8", body) }
func htmlPart(body string) string  { return typed("text/html; charset=utf-8", body) }

func multipart(kind string, parts ...string) string {
	return typed("multipart/"+kind+"; boundary="+kind, "--"+kind+"\n"+strings.Join(parts, "\n--"+kind+"\n")+"\n--"+kind+"--\n")
}

func show(part string) mailclass.Shown {
	return mailclass.Show([]byte(strings.ReplaceAll("From: pat@example.net\n"+part, "\n", "\r\n")))
}

func TestTheWritersWordsArePartedFromTheRest(t *testing.T) {
	t.Parallel()
	const rule = "________________________________\n"
	for name, test := range map[string]struct{ words, rest string }{
		"Gmail":             {"Yes.", "On Mon, Mar 1, 2027 at 10:00 AM Ada Example <ada@example.org>\nwrote:\n\n> Hello\n>"},
		"Gmail, German":     {"Gern.", "Am Mo., 1. März 2027 um 10:00 Uhr schrieb Ada Example <\nada@example.org>:\n\n> Hallo"},
		"Gmail, Japanese":   {"はい。", "2027年3月1日(月) 10:00 Ada <ada@example.org>:\n\n> こんにちは"},
		"Gmail, Turkish":    {"Evet.", "Ada Example <ada@example.org>, 1 Mar 2027 Pzt, 10:00 tarihinde şunu\nyazdı:\n\n> Merhaba"},
		"iPhone":            {"Yes", "Sent from my iPhone\n\n> On 1 Mar 2027, at 10:00, Ada <ada@example.org> wrote:\n>\n> Hello"},
		"Apple, French":     {"Oui", "> Le 1 mars 2027 à 10:00, Ada <ada@example.org> a écrit :\n>\n> Bonjour"},
		"Thunderbird":       {"Ja.", "--\nPat Lee\n\nAm 01.03.27 um 10:00 schrieb Ada Example:\n> Hallo"},
		"Outlook":           {"Yes.\n\nPat", "From: Ada <ada@example.org>\nSent: Monday, March 1, 2027 10:00 AM\nTo: Pat\n\nHello"},
		"Outlook, mobile":   {"Sí", "Obtener Outlook para iOS<https://aka.ms/o0ukef>\n\n" + rule + "De: Ada\nEnviado: lunes\n\nHola"},
		"Outlook, Finnish":  {"Kyllä", rule + "Lähettäjä: Ada <ada@example.org>\nLähetetty: maanantai 1. maaliskuuta 2027\n\nHei"},
		"Yahoo":             {"Yes", "On Monday, March 1, 2027 at 10:00 AM, Ada <ada@example.org> wrote:\n\nHello"},
		"a forward":         {"See this.", "---------- Forwarded message ---------\nFrom: Bob\n\nCall them."},
		"a comparison":      {"We have\n>50 seats.", ""},
		"a date of its own": {"Call me on 3 March 2027.", "On 1 March 2027, Ada <ada@example.org> wrote:\n> Hello"},
		"a device in words": {"Get Outlook working first, please.", ""},
	} {
		if got := show(plainPart(test.words + "\n\n" + test.rest)); got.Text != test.words || got.Rest != test.rest {
			t.Errorf("%s: got %q and %q", name, got.Text, got.Rest)
		}
	}
}

func TestNothingThatAPersonWroteIsInvisible(t *testing.T) {
	t.Parallel()
	const (
		intro  = "On 3/1/27 10:00, Ada wrote:\n"
		pdf    = "Content-Disposition: attachment; filename=offer.pdf\nContent-Type: application/pdf\n\nJVBERi0="
		header = "From: Ada\nSent: Monday\n\nHello\n\nYes, gladly."
	)
	for name, test := range map[string]struct{ part, text, rest, files string }{
		"between quoted lines": {
			part: plainPart(intro + "> Tuesday?\nNo.\n> Friday?\nYes."),
			text: "No.\n\nYes.", rest: intro + "> Tuesday?\nNo.\n> Friday?\nYes.",
		},
		"below the quote": {part: plainPart(intro + "> Hello\n\nYes.\n\n-- \nPat"), text: "Yes.", rest: intro + "> Hello\n\n--\nPat"},
		"below Outlook's": {part: plainPart(header), text: header},
		"a postscript":    {part: plainPart("Yes.\n-- \nPat\nP.S. Not Monday."), text: "Yes.\n\nP.S. Not Monday.", rest: "--\nPat"},
		"flowed": {
			part: typed("text/plain; format=flowed", "Yes, \ngladly.\n\n> Hello \n> Pat"), text: "Yes, gladly.", rest: "> Hello Pat",
		},
		"Cyrillic":          {part: typed("text/plain; charset=koi8-r", "\xe4\xc1"), text: "Да"},
		"Korean":            {part: typed("text/plain; charset=ks_c_5601-1987", "\xb3\xd7"), text: "네"},
		"a charset in HTML": {part: typed("text/html", "<meta charset=windows-1251>\xc4\xe0"), text: "Да"},
		"only a file":       {part: multipart("mixed", plainPart(""), pdf), files: "offer.pdf"},
		"around a file": {
			part: multipart("mixed", plainPart("Here:"), pdf, plainPart("Page 2.")), text: "Here:\n\nPage 2.", files: "offer.pdf",
		},
		"a list's footer": {part: multipart("mixed", htmlPart("<p>Yes.</p>"), plainPart("Scanned.")), text: "Yes.\n\nScanned."},
		"a stub": {
			part: multipart("alternative", plainPart("Open this in HTML."), htmlPart("Tuesday works")),
			text: "Tuesday works", rest: "Open this in HTML.",
		},
		"a link only in the HTML": {
			part: multipart("alternative", plainPart("Book here"), htmlPart(`Book <a href="https://example.net/?a=1&amp;b=2">here</a>`)),
			text: "Book here <https://example.net/?a=1&b=2>",
		},
		"Gmail's HTML": {
			part: htmlPart(`<div dir=ltr>Yes<div><br></div><div>1 &lt; 2</div></div><div class=gmail_quote><div class=gmail_attr>` + intro +
				`<br></div><blockquote class=gmail_quote>Hello<br>Pat</blockquote><div>And Friday.</div></div>`),
			text: "Yes\n\n1 < 2\n\nAnd Friday.", rest: intro + "> Hello\n> Pat",
		},
		"Gmail's indent": {part: htmlPart(`A:<blockquote style="margin:0 0 0 40px;border:none">B</blockquote>`), text: "A:\nB"},
		"Outlook's HTML": {
			part: htmlPart(`<head><style>p{}</style><!--[if mso]><xml>x</xml><![endif]--></head><p class=MsoNormal>Yes,<o:p></o:p></p>` +
				`<p class=MsoNormal><o:p>&nbsp;</o:p></p><ul><li>one<li><a href="mailto:a@example.net">a@example.net</a></ul>` +
				`<hr><div id=divRplyFwdMsg><b>Von:</b> Ada<br><b>Gesendet:</b> Montag</div><table><tr><td>a<td>b</table>`),
			text: "Yes,\n\n- one\n- a@example.net", rest: "________________________________\nVon: Ada\nGesendet: Montag\na b",
		},
		"an attached mail": {
			part: multipart("mixed", plainPart("See this."),
				typed("message/rfc822", "From: bob@example.net\n"+multipart("related", htmlPart("Call."), pdf))),
			text: "See this.", rest: "---------- Forwarded message ----------\nFrom: bob@example.net\n\nCall.", files: "offer.pdf",
		},
		"names of files": {
			part: multipart("mixed",
				"Content-Disposition: attachment;\n filename*0*=iso-8859-1''Pr%E4s;\n filename*1=\".ppt\"\nContent-Type: text/plain\n\nx",
				typed(`image/png; name="=?utf-8?Q?=C3=A9=E2=80=AE.png?="`, "x"), typed("text/calendar", "x"),
				typed("application/pkcs7-signature", "x")),
			files: "Präs.ppt, é.png, unnamed text/calendar",
		},
	} {
		if got := show(test.part); got.Text != test.text || got.Rest != test.rest || strings.Join(got.Files, ", ") != test.files {
			t.Errorf("%s: got %q, %q and %q", name, got.Text, got.Rest, got.Files)
		}
	}
}

func TestALongMailSaysWhereItWasCut(t *testing.T) {
	t.Parallel()
	const words = 5000
	got := show(plainPart(strings.Repeat("wörd ", words)))
	if !strings.HasSuffix(got.Text, mailclass.GoesOnNote) || strings.Count(got.Text+got.Rest, "wörd") != words {
		t.Errorf("%d words are left", strings.Count(got.Text+got.Rest, "wörd"))
	}
	if got := show(plainPart(strings.Repeat("wörd ", 100*words))); !strings.HasSuffix(got.Rest, mailclass.CutNote) {
		t.Error("the cut is not marked")
	}
	got = show(multipart("mixed", typed("image/png; name=a.png", strings.Repeat("AAAA\n", mailclass.MaxBytes/4)), plainPart("Yes.")))
	if !strings.Contains(got.Text, "first megabyte") {
		t.Errorf("got %q", got.Text)
	}
}

func TestAnAnswerGetsOnlyWhatIsSafeInAHeader(t *testing.T) {
	t.Parallel()
	got := show("Reply-To: \"a b\"@example.net\nMessage-ID: <ü@x>\nIn-Reply-To: <3@x>\nReferences: <1@x> <none> <2@x> <3@x>\n" +
		"Subject: =?utf-8?Q?a=0D=0ABcc:=1B?=\n\nx")
	want := mailclass.Shown{From: "pat@example.net", Subject: "a Bcc:", Text: "x", References: []string{"1@x", "2@x", "3@x"}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func FuzzShow(f *testing.F) {
	f.Add(multipart("alternative", plainPart("Yes\x00\n> a\n-- \nb"), htmlPart("<blockquote><a href=https://x>&#27;\xff</a><pre>\n")))
	f.Add("Reply-To: a@b\nReferences: <a@b>\n" +
		typed("message/rfc822; name*=x''%ff", typed("text/plain; format=flowed; delsp=yes", "a \n")))
	f.Fuzz(func(t *testing.T, part string) {
		got := show(part)
		all := got.Text + got.Rest + got.Subject + got.Name + got.From + got.ReplyTo + strings.Join(got.Files, "")
		control := func(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' }
		if !utf8.ValidString(all) || strings.ContainsFunc(all, control) ||
			len(all) > 64<<10 || (got.ID != "" && !domain.IsMessageID(got.ID)) {
			t.Errorf("got %+v", got)
		}
	})
}
