package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
)

func TestCheckConfigFetchesOnlyWhenAsked(t *testing.T) {
	t.Chdir(t.TempDir())
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/sd" {
			w.WriteHeader(http.StatusBadGateway)
		}
		fmt.Fprint(w, `[{"targets": ["r2.invalid"], "labels": {"site": "ams"}}]`)
	}))
	defer server.Close()
	const settings = "auths: {a: {community: x}}\ndefaults: {auth: a}\ntarget_files: [hosts]\ntarget_urls: "
	testenv.Write(t, ".", "hosts", "r1.invalid\n")
	testenv.Write(t, ".", "pimgate.yaml", settings+server.URL+"/sd")
	typed(t, "check-config --fetch --list").expect(t, 0, "r2.invalid  r2.invalid  a     -       site=\"ams\"\npimgate.yaml is valid; targets: 2\n", "")

	testenv.Write(t, ".", "pimgate.yaml", settings+server.URL+"/down")
	typed(t, "check-config").expect(t, 0, "targets: 1, besides those of target_urls", "")
	typed(t, "check-config --fetch").expect(t, 2, "", "502 Bad Gateway")
	// An audit of part of the fleet could pass for a clean one.
	typed(t, "audit check pimgate.yaml").expect(t, 2, "", "502 Bad Gateway")
}
