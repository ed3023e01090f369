package page

import (
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/pimgate/pimgate/exporter/web/internal/reply"
)

// search is the part of a request that narrows a list.
type search struct {
	words []string
	// prefix is valid if the search is a prefix or a whole address.
	prefix netip.Prefix
	offset int
}

func parseSearch(query url.Values) (search, error) {
	s := search{words: strings.Fields(strings.ToLower(query.Get("q")))}
	if len(s.words) == 1 {
		if addr, err := netip.ParseAddr(s.words[0]); err == nil {
			s.prefix = netip.PrefixFrom(addr.Unmap(), addr.Unmap().BitLen())
		} else if prefix, err := netip.ParsePrefix(s.words[0]); err == nil {
			s.prefix = prefix.Masked()
		}
	}
	if text := query.Get("offset"); text != "" {
		var err error
		if s.offset, err = strconv.Atoi(text); err != nil || s.offset < 0 {
			return s, reply.Refuse(http.StatusBadRequest, "offset: expected a count such as 50, got %.40q", text)
		}
	}
	return s, nil
}

// matches reports whether each word is somewhere in the texts.
func (s search) matches(texts ...string) bool {
	if len(s.words) == 0 {
		return true
	}
	joined := strings.ToLower(strings.Join(texts, " "))
	for _, word := range s.words {
		if !strings.Contains(joined, word) {
			return false
		}
	}
	return true
}

// mayBeAddress reports whether the search is an address, a prefix or a part of an address.
func (s search) mayBeAddress() bool {
	return s.prefix.IsValid() || len(s.words) == 1 && strings.Trim(s.words[0], "0123456789abcdef.:") == ""
}

// findsAddress takes a whole address as that one alone, so 192.0.2.1 does not find 192.0.2.10.
func (s search) findsAddress(addr netip.Addr) bool {
	if s.prefix.IsValid() {
		return s.prefix.Contains(addr)
	}
	return addr.IsValid() && s.matches(addr.String())
}

// oneOf reads a parameter that is empty or one of some words.
func oneOf[T ~string](r *http.Request, name string, words []T) (T, error) {
	word := T(r.URL.Query().Get(name))
	if word == "" || slices.Contains(words, word) {
		return word, nil
	}
	var expected []string
	for _, w := range words {
		expected = append(expected, string(w))
	}
	return "", reply.Refuse(http.StatusBadRequest, "%s: expected one of %s, got %.40q", name, strings.Join(expected, ", "), word)
}
