package gateway_test

import (
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/cli/gateway"
)

func TestURLs(t *testing.T) {
	for text, want := range map[string][3]string{
		"http://gw:9128":                                     {"http://gw:9128/", "", ""},
		"HTTPS://noc:s3c%2Fret@gw/#/":                        {"https://gw/", "", ""},
		"http://[::1]:9128/edge1@red?at=2h":                  {"http://[::1]:9128/", "edge1@red", "2h"},
		"http://gw/pimgate/?at=now":                          {"http://gw/pimgate/", "", ""},
		"http://gw/pimgate/a%2Fb":                            {"http://gw/pimgate/", "a/b", ""},
		"http://gw/api/v1/targets/core1/tree":                {"http://gw/", "core1", ""},
		"http://gw?at=2026-03-09T03:10:00%2B01:00":           {"http://gw/", "", "2026-03-09T03:10:00+01:00"},
		"http://noc:s3c@ret@gw:9128/r1?at=2026-03-09T03:10Z": {"http://gw:9128/", "r1", "2026-03-09T03:10Z"},
	} {
		a, err := gateway.Parse(text)
		if got := [3]string{a.Base, a.Target, a.At}; err != nil || got != want || strings.Contains(a.String(), "s3c") {
			t.Errorf("%s gave %q, %v and %s, want %q", text, got, err, a, want)
		}
	}
	for text, want := range map[string]string{
		"gw:9128": "such as http://127.0.0.1:9128", "http://": "such as", "http://noc:s3c/ret@gw:9128": "%2F", "http://noc:1/s3c@gw:9128": "%2F",
		"http://noc:1?s3c@gw": "%3F", "http://noc:1#s3c@gw": "%23", "http://noc:s3c%@gw": "%25", "http://gw?at=": "such as 90m",
		"http://gw?at=yesterday": "such as 90m", "http://gw?since=2h": "?at=2h", "http://gw?at=1h&at=2h": "only one", "http://gw/#/findings": "status page",
	} {
		if _, err := gateway.Parse(text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3c") {
			t.Errorf("%s gave %v, want %q", text, err, want)
		}
	}
}

func TestTheDefaultGateway(t *testing.T) {
	for value, want := range map[string]string{"": "http://127.0.0.1:9128", "https://gw\r": "https://gw"} {
		if t.Setenv(gateway.Variable, value); gateway.Default() != want {
			t.Errorf("%q gave %q", value, gateway.Default())
		}
	}
}

func TestAPasswordInTheClearIsNoticed(t *testing.T) {
	for text, want := range map[string]bool{"http://a:b@gw": true, "https://a:b@gw": false, "http://a:b@127.0.0.1": false, "http://gw": false} {
		if a, err := gateway.Parse(text); err != nil || gateway.NewClient(a, gateway.Settings{}).ExposesPassword() != want {
			t.Errorf("%s: got %v, want %v", text, err, want)
		}
	}
}
