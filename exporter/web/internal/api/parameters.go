package api

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// taking declares a route's query parameters. Whatever else the query holds gets a
// Warning header (RFC 7234, section 5.5), as a client would take a full reply for a filtered one.
func taking(parameters []string, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for _, warning := range queryWarnings(r.URL.RawQuery, parameters) {
			w.Header().Add("Warning", `299 pimgate "`+warning+`"`)
		}
		next.ServeHTTP(w, r)
	})
}

func queryWarnings(rawQuery string, parameters []string) (warnings []string) {
	const shown, longestName = 5, 40
	query, err := url.ParseQuery(rawQuery)
	if err != nil {
		warnings = append(warnings, "a part of the query is malformed and was ignored; join parameters with &, and write % as %25")
	}
	var unknown []string
	for _, name := range slices.Sorted(maps.Keys(query)) {
		switch {
		case !slices.Contains(parameters, name):
			// Escaping keeps the header in ASCII, and free of quotes.
			unknown = append(unknown, url.QueryEscape(name[:min(len(name), longestName)]))
		case len(query[name]) > 1:
			warnings = append(warnings, "only the first value of the query parameter "+name+" was used")
		}
	}
	if more := len(unknown) - shown; more > 0 {
		unknown = append(unknown[:shown], fmt.Sprintf("and %d more", more))
	}
	if len(unknown) > 0 {
		warnings = append(warnings, fmt.Sprintf("unknown query parameter ignored: %s; this route takes %s",
			strings.Join(unknown, ", "), cmp.Or(strings.Join(parameters, ", "), "none")))
	}
	return warnings
}
