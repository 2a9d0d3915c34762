package textpack_test

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/textpack"
)

var (
	templates = domain.Content{
		Subject: "A question for {{ company }}",
		Text: "Hi {{ first_name }},\n\nI saw that {{ company }} is hiring three more people for its support desk. Teams of that size " +
			"usually tell us that a quarter of their tickets are the same ten questions, and that nobody has the time to write " +
			"them up.\n\nWe do that for you, from the tickets that you already have. It takes an afternoon, and you keep the " +
			"articles whether or not you stay with us.\n\nWould twenty minutes next week be of use? If someone else looks after " +
			"this, I would be glad of a name.\n\nAda",
	}
	fill = strings.NewReplacer("{{ company }}", "Société Nord", "{{ first_name }}", "Élodie")
	mail = textpack.Message{
		Subject: fill.Replace(templates.Subject),
		Text: fill.Replace(templates.Text) +
			"\n\nUnsubscribe: https://out.example.com/unsubscribe/default~3f9a1c07be52d8146a90c7e3~b04e77d1925acf3860e1d94b",
	}
)

func TestAMessageComesBackAsItWas(t *testing.T) {
	t.Parallel()
	long := domain.Content{Text: strings.Repeat("A line that goes on. ", 5000)}
	for _, against := range []domain.Content{templates, {}, long} {
		for _, message := range []textpack.Message{mail, {}, {Text: "\nno subject\n"}, {Subject: "\xff", Text: long.Text + "\x00"}} {
			if got, err := textpack.Unpack(against, textpack.Pack(against, message)); err != nil || got != message {
				t.Errorf("%.40q came back as %.40q (%v)", message, got, err)
			}
		}
	}
}

func TestAMailCostsLittleMoreThanItsOwnValues(t *testing.T) {
	t.Parallel()
	packed := textpack.Pack(templates, mail)
	if len(packed) > len(mail.Text)/4 {
		t.Errorf("a mail of %d bytes takes %d", len(mail.Text), len(packed))
	}
}

// The dictionary is part of the format, so a change to it would garble every stored text.
func TestAStoredTextStillOpens(t *testing.T) {
	t.Parallel()
	stored, _ := hex.DecodeString("01424b06c1f9c9998757961c5ea9e0975f94024a07873b73f253325351a31f55d968fc0fddf8c7516ce49796e8" +
		"a55624e616e4a4ea25e7e7622d458cd32c130d930dcc93524d8d522c0c4dcc122d0d92cd538deb920c4c52cdcd" +
		"530c2d8d4c1393d38c2dcc0c520d532c4d92000300")
	if got, err := textpack.Unpack(templates, stored); err != nil || got != mail {
		t.Errorf("got %q (%v)", got, err)
	}
}

func TestADamagedTextIsAnError(t *testing.T) {
	t.Parallel()
	packed := textpack.Pack(templates, mail)
	for _, damaged := range [][]byte{nil, {2, 0}, packed[:len(packed)/2]} {
		if got, err := textpack.Unpack(templates, damaged); err == nil {
			t.Errorf("%x opened as %q", damaged, got)
		}
	}
}

func BenchmarkPack(b *testing.B) {
	for b.Loop() {
		textpack.Pack(templates, mail)
	}
}
