package web

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

var errOtherOrigin = errors.New("this request comes from another site, and the page serves only its own")

// admit refuses what another site could make a browser send: a request from that site's origin,
// or one to a name of its own that it has pointed at this address.
func admit(r *http.Request, hosts []string) error {
	if name := (&url.URL{Host: r.Host}).Hostname(); !expectedHost(r, name, hosts) {
		return fmt.Errorf("unexpected Host %q: ask for the page as localhost, or give this name to serve coordinator with --http-host", name)
	}
	if origin := r.Header.Get("Origin"); origin != "" && origin != "http://"+r.Host && origin != "https://"+r.Host {
		return errOtherOrigin
	}
	site := r.Header.Get("Sec-Fetch-Site")
	followsLink := r.Method == http.MethodGet && r.URL.Path == "/" && r.Header.Get("Sec-Fetch-Dest") == "document"
	if site != "" && site != "none" && site != "same-origin" && !followsLink {
		return errOtherOrigin
	}
	return nil
}

func expectedHost(r *http.Request, name string, hosts []string) bool {
	isName := func(host string) bool { return strings.EqualFold(host, strings.TrimSuffix(name, ".")) }
	if isName("localhost") || name != "" && slices.ContainsFunc(hosts, isName) {
		return true
	}
	address, err := netip.ParseAddr(name)
	if err != nil {
		return false
	}
	local, ok := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	return address.IsLoopback() || ok && local.AddrPort().Addr().Unmap() == address.Unmap()
}
