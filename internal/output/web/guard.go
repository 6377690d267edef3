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
	if name := (&url.URL{Host: r.Host}).Hostname(); !expectedHost(r, name, hosts) && !isScrape(r, name) {
		return fmt.Errorf("unexpected Host %q: ask for the page as localhost, or give this name to serve coordinator with --http-host", name)
	}
	site := r.Header.Get("Sec-Fetch-Site")
	if site != "same-origin" && !ownOrigin(r, hosts) {
		return errOtherOrigin
	}
	followsLink := r.Method == http.MethodGet && r.URL.Path == "/" && r.Header.Get("Sec-Fetch-Dest") == "document"
	if site != "" && site != "none" && site != "same-origin" && !followsLink {
		return errOtherOrigin
	}
	return nil
}

// ownOrigin is for requests of which the browser does not say that they are the page's own, as none does over plain HTTP
// beyond loopback. A proxy may have replaced the Host, and the page's own name is then among those given.
func ownOrigin(r *http.Request, hosts []string) bool {
	header := r.Header.Get("Origin")
	if header == "" || header == "http://"+r.Host || header == "https://"+r.Host {
		return true
	}
	origin, err := url.Parse(header)
	if err != nil {
		return false
	}
	// Under the same name, another port is another site.
	proxied := !strings.EqualFold(origin.Hostname(), (&url.URL{Host: r.Host}).Hostname()) || !strings.Contains(r.Host, ":")
	return proxied && listed(origin.Hostname(), hosts)
}

// isScrape reports whether a request is for the metrics, by a name that the deployment may have and a stranger cannot
// register, or from a program that no site controls. Browsers add Accept-Language, and no script can take it off.
func isScrape(r *http.Request, name string) bool {
	if r.URL.Path != "/metrics" || name == "" {
		return false
	}
	name = strings.ToLower(strings.TrimSuffix(name, "."))
	private := slices.Contains([]string{name, "svc", "local", "internal"}, name[strings.LastIndexByte(name, '.')+1:])
	_, browser := r.Header["Accept-Language"]
	return private || !browser && r.UserAgent() != "" && !strings.HasPrefix(r.UserAgent(), "Mozilla/")
}

func listed(name string, hosts []string) bool {
	return name != "" && slices.ContainsFunc(hosts, func(host string) bool { return strings.EqualFold(host, strings.TrimSuffix(name, ".")) })
}

func expectedHost(r *http.Request, name string, hosts []string) bool {
	if listed(name, []string{"localhost"}) || listed(name, hosts) {
		return true
	}
	address, err := netip.ParseAddr(name)
	if err != nil {
		return false
	}
	local, ok := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	return address.IsLoopback() || ok && local.AddrPort().Addr().Unmap() == address.Unmap()
}
