package page

import (
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"strings"
	"sync"
)

//go:embed assets
var assets embed.FS

// Trusted Types make the browser refuse to parse any string as HTML, so a
// router's strings stay text even if a script gets it wrong.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"

// assetsTag changes with any asset. Embedded files have no time for a browser to compare.
var assetsTag = sync.OnceValue(func() string {
	sum := sha256.New()
	_ = fs.WalkDir(assets, ".", func(name string, _ fs.DirEntry, _ error) error { // Memory can always be read.
		content, _ := assets.ReadFile(name)
		sum.Write(content)
		return nil
	})
	return fmt.Sprintf(`"%.8x"`, sum.Sum(nil))
})

func serveAsset(w http.ResponseWriter, r *http.Request) {
	name := strings.TrimPrefix(r.URL.Path, "/")
	if name == "" {
		name = "assets/page.html"
	}
	if info, err := fs.Stat(assets, name); err != nil || info.IsDir() {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Security-Policy", contentPolicy)
	w.Header().Set("Cache-Control", "no-cache")
	w.Header().Set("ETag", assetsTag())
	http.ServeFileFS(w, r, assets, name)
}
