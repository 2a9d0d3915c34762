package httppost

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers"
)

// Media is a reminder's file in a [Payload]. It has the id that the upload
// returned, or else a URL to fetch it from.
type Media struct {
	providers.MediaFile
	ID  string `json:"id,omitempty"`
	URL string `json:"url,omitempty"`
}

func mediaOf(attachment *providers.Attachment) *Media {
	if attachment == nil {
		return nil
	}
	return &Media{MediaFile: attachment.MediaFile, ID: string(attachment.Handle), URL: attachment.Link}
}

// uploading is an endpoint with an upload URL.
type uploading struct{ *endpoint }

func (u uploading) Upload(ctx context.Context, file providers.MediaFile, data []byte) ([]byte, error) {
	message := providers.Message{ID: rand.Text(), Date: time.Now(), MayHandOver: func() bool { return true }}
	answer, outcome := u.post(ctx, u.settings.UploadURL, file.Type, data, message)
	var uploaded struct {
		ID string `json:"id"`
	}
	switch {
	case outcome.Result == domain.ResultUnconfirmed:
		return nil, providers.Refuse(domain.ReasonUnreachable, outcome.Detail)
	case outcome.Result != domain.ResultSent:
		return nil, providers.Refusal{Outcome: outcome}
	case json.Unmarshal(answer.Body, &uploaded) != nil || uploaded.ID == "":
		return nil, providers.Refuse(domain.ReasonRejected, `the answer to the upload is not JSON with an "id" text`)
	}
	return []byte(uploaded.ID), nil
}
