package trust

import (
	"crypto/tls"
	"io"
	"maps"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestLoadNamesWhatIsWrong(t *testing.T) {
	authority, foreign := must(NewAuthority(time.Hour)), must(NewAuthority(time.Hour))
	replace := func(name string, data []byte) func(Files) { return func(f Files) { f[name] = data } }
	for complaint, spoil := range map[string]func(Files){
		"":                      func(Files) {},
		"no such file":          func(f Files) { delete(f, KeyFile) },
		"holds no certificate":  replace(AuthorityFile, []byte("hello")),
		"does not match":        replace(KeyFile, must(authority.Operator())[KeyFile]),
		"unknown authority":     replace(AuthorityFile, must(foreign.Operator())[AuthorityFile]),
		`speak for node "b $1"`: func(f Files) { maps.Copy(f, must(authority.Nodes("a"))) },
		"expired":               func(f Files) { maps.Copy(f, must(must(NewAuthority(-time.Minute)).Nodes("a", "b $1"))) },
	} {
		files, dir := must(authority.Nodes("a", "b $1")), filepath.Join(t.TempDir(), "credential")
		spoil(files)
		if err := files.Write(dir); err != nil {
			t.Fatal(err)
		}
		_, err := Load(dir, Nodes("b $1", "a")...)
		if (err == nil) != (complaint == "") || err != nil && (!strings.Contains(err.Error(), complaint) || strings.Contains(err.Error(), "BEGIN")) {
			t.Errorf("got %v, want %q", err, complaint)
		}
	}
}

func TestKeysArePrivateAndNeverReplaced(t *testing.T) {
	files, dir := must(must(NewAuthority(time.Hour)).Operator()), filepath.Join(t.TempDir(), "operator")
	if err := files.Write(dir); err != nil {
		t.Fatal(err)
	}
	mode, ignored := must(os.Stat(filepath.Join(dir, KeyFile))).Mode(), string(must(os.ReadFile(filepath.Join(dir, ".gitignore"))))
	if again := files.Write(dir); mode&0o077 != 0 || ignored != "*\n" || again == nil {
		t.Errorf("mode %v, .gitignore %q, and writing again gives %v", mode, ignored, again)
	}
}

func TestTheCoordinatorCannotBeNamedAsAnother(t *testing.T) {
	for _, host := range []string{"operator" + domain, "", "a b", "*.example.org"} {
		if _, err := must(NewAuthority(time.Hour)).Coordinator(host); err == nil {
			t.Errorf("%q is accepted as a host", host)
		}
	}
}

func TestOnlyOperatorsReachThePage(t *testing.T) {
	authority := must(NewAuthority(time.Hour))
	coordinator := must(must(authority.Coordinator()).Credential())
	listener := coordinator.ForOperators(must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")))
	defer listener.Close()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			_, _ = io.WriteString(conn, "operator")
			_ = conn.Close()
		}
	}()
	for name, files := range map[string]Files{
		"operator": must(authority.Operator()), "node": must(authority.Nodes("operator")),
		"foreign operator": must(must(NewAuthority(time.Hour)).Operator()), "nobody": nil,
	} {
		dialer := tls.Dialer{Config: &tls.Config{RootCAs: coordinator.authority}}
		if files != nil {
			dialer.Config.Certificates = []tls.Certificate{must(files.Credential()).certificate}
		}
		conn := must(dialer.DialContext(t.Context(), "tcp", listener.Addr().String()))
		if page, _ := io.ReadAll(conn); (len(page) > 0) != (name == "operator") {
			t.Errorf("%s reads %q", name, page)
		}
		_ = conn.Close()
	}
}

func TestLoopback(t *testing.T) {
	for address, want := range map[string]bool{
		"127.0.0.1:1": true, "127.9.9.9:1": true, "[::1]:1": true, "localhost:1": true,
		":1": false, "0.0.0.0:1": false, "[::]:1": false, "192.0.2.1:1": false, "localhost.example.org:1": false,
	} {
		if Loopback(address) != want {
			t.Errorf("%s: want %v", address, want)
		}
	}
}
