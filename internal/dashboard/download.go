package dashboard

import "net/http"

// download sets its headers at the first write, so that an error before that can still be a page.
type download struct {
	w                 http.ResponseWriter
	name, contentType string
	begun             bool
}

func (d *download) Write(p []byte) (int, error) {
	if !d.begun {
		d.begun = true
		d.w.Header().Set("Content-Type", d.contentType)
		d.w.Header().Set("Content-Disposition", `attachment; filename="`+d.name+`"`)
	}
	return d.w.Write(p)
}

func (v *visit) download(name, contentType string, write func(*download) error) error {
	out := &download{w: v.w, name: name, contentType: contentType}
	err := write(out)
	if err == nil {
		_, err = out.Write(nil)
	}
	if err != nil && out.begun {
		// Only a broken connection keeps half a file from passing for a whole one.
		panic(http.ErrAbortHandler)
	}
	return err
}
