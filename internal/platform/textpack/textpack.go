// Package textpack stores a message in the few bytes by which it differs from its templates.
//
// It compresses, with the templates as the dictionary. Rendering the message again from the contact's
// values would be smaller still, but a later release that renders differently would then change the past.
package textpack

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	"github.com/klauspost/compress/flate"

	"github.com/sendledger/sendledger/domain"
)

// Message is what is kept of a message.
type Message struct {
	Subject, Text string
}

// The first byte names the format: DEFLATE of the subject, a line break and the text, after [dictionary].
const format = 1

// maxBytes is far above any message that can be made, and keeps a damaged record from filling the memory.
const maxBytes = 16 << 20

// A writer has about a megabyte of tables.
var writers = sync.Pool{New: func() any {
	writer, _ := flate.NewWriter(nil, flate.DefaultCompression) // It fails only on a bad level.
	return writer
}}

// dictionary is part of the format. Only its last 32 KiB count, so what is likeliest to match comes last.
func dictionary(templates domain.Content) []byte {
	return []byte(templates.HTML + "\n\nUnsubscribe: https:///unsubscribe/default~Re: " + templates.Subject + "\n" + templates.Text)
}

// Pack compresses a message. The templates may be empty.
func Pack(templates domain.Content, message Message) []byte {
	writer, _ := writers.Get().(*flate.Writer)
	defer writers.Put(writer)
	packed := bytes.NewBuffer([]byte{format})
	writer.ResetDict(packed, dictionary(templates))
	// A write to a buffer cannot fail.
	_, _ = io.WriteString(writer, strings.ReplaceAll(message.Subject, "\n", " ")+"\n"+message.Text)
	_ = writer.Close()
	return packed.Bytes()
}

// Unpack reverses [Pack], given the same templates.
func Unpack(templates domain.Content, packed []byte) (Message, error) {
	if len(packed) == 0 || packed[0] != format {
		return Message{}, errors.New("unpack a text: its format is unknown")
	}
	plain, err := io.ReadAll(io.LimitReader(flate.NewReaderDict(bytes.NewReader(packed[1:]), dictionary(templates)), maxBytes))
	if err != nil {
		return Message{}, fmt.Errorf("unpack a text: %w", err)
	}
	subject, text, _ := strings.Cut(string(plain), "\n")
	return Message{Subject: subject, Text: text}, nil
}
