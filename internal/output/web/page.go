package web

import (
	"bytes"
	"embed"
	"net/http"
	"path"
)

//go:embed assets
var assets embed.FS

// livePolicy lets the page use only its own files, and no other site frame it.
const livePolicy = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// The addresses are relative, so that the page also works under a proxy's prefix.
const liveResources = `<link rel="stylesheet" href="assets/page.css">
<link rel="stylesheet" href="assets/drawing.css">
<script type="module" src="assets/live.js"></script>`

// asset is an embedded file, or nil if there is none of that name.
func asset(name string) []byte {
	data, _ := assets.ReadFile("assets/" + name)
	return data
}

// page is the document that the live page and the report share, with their own resources in its head.
func page(resources []byte) []byte {
	return bytes.Replace(asset("page.html"), []byte("<!-- resources -->"), resources, 1)
}

func servePage(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = w.Write(page([]byte(liveResources)))
}

func serveAsset(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("name")
	// The system's table of types is not asked: on Windows it may call a script plain text.
	kind := map[string]string{".js": "text/javascript", ".css": "text/css"}[path.Ext(name)]
	data := asset(name)
	if kind == "" || data == nil {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", kind+"; charset=utf-8")
	_, _ = w.Write(data)
}
