package unipile

import (
	"cmp"
	"encoding/json"
	"strings"
)

// maxFileNames bounds the attachments of one message that are named.
const maxFileNames = 30

// detail is a text that a message can do without. It stays empty if it has another shape, so that no reply is lost over it.
type detail string

func (d *detail) UnmarshalJSON(data []byte) error {
	var text string
	_ = json.Unmarshal(data, &text)
	*d = detail(cleanID(text))
	return nil
}

// fileNames is the names in a list of attachments, one to a line. Like a [detail], it never fails.
type fileNames string

func (f *fileNames) UnmarshalJSON(data []byte) error {
	var attachments []struct {
		V1 detail `json:"file_name"`
		V2 detail `json:"filename"`
	}
	_ = json.Unmarshal(data, &attachments)
	var names []string
	for _, attachment := range attachments[:min(len(attachments), maxFileNames)] {
		// A picture or a voice note has no name.
		names = append(names, string(cmp.Or(attachment.V1, attachment.V2, "attachment")))
	}
	*f = fileNames(strings.Join(names, "\n"))
	return nil
}
