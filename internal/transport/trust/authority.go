package trust

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const (
	// DefaultLifetime is how long certificates last unless told otherwise.
	DefaultLifetime = 365 * 24 * time.Hour
	// clockSkew backdates certificates for hosts whose clocks are behind.
	clockSkew = time.Hour
)

// Files is a credential as PEM text, by file name.
type Files map[string][]byte

// Write stores the credential in a new folder that only its owner can read and that git ignores.
func (f Files) Write(dir string) error {
	if err := os.MkdirAll(filepath.Dir(dir), 0o700); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o700); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(dir, ".gitignore"), []byte("*\n"), 0o600); err != nil {
		return err
	}
	for name, data := range f {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			return err
		}
	}
	return nil
}

// Authority issues the credentials of one testbed. Its own key is never stored, so nobody can be added later.
type Authority struct {
	certificate *x509.Certificate
	key         *ecdsa.PrivateKey
}

// NewAuthority makes an authority whose certificates all expire after the lifetime.
func NewAuthority(lifetime time.Duration) (*Authority, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	now := time.Now()
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: "ranflow testbed " + rand.Text()[:8]},
		NotBefore: now.Add(-clockSkew), NotAfter: now.Add(lifetime),
		IsCA: true, BasicConstraintsValid: true, MaxPathLenZero: true, KeyUsage: x509.KeyUsageCertSign,
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	if err != nil {
		return nil, err
	}
	certificate, err := x509.ParseCertificate(der)
	return &Authority{certificate, key}, err
}

// Coordinator issues the coordinator's credential. A browser accepts it for loopback and for the given hosts.
func (a *Authority) Coordinator(hosts ...string) (Files, error) {
	template := a.template("coordinator", Coordinator())
	for _, host := range append([]string{"localhost", "127.0.0.1", "::1"}, hosts...) {
		switch ip := net.ParseIP(host); {
		case ip != nil:
			template.IPAddresses = append(template.IPAddresses, ip)
		case !hostName(host):
			return nil, fmt.Errorf("%q is neither a host name nor an IP address", host)
		default:
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	return a.issue(template)
}

func hostName(host string) bool {
	const letters = "abcdefghijklmnopqrstuvwxyz0123456789-_."
	host = strings.ToLower(host)
	return host != "" && strings.Trim(host, letters) == "" && !strings.HasSuffix(host, domain)
}

// Operator issues a credential for the live commands and the page.
func (a *Authority) Operator() (Files, error) {
	template := a.template("operator", Operator())
	template.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}
	return a.issue(template)
}

// Nodes issues the credential of a process that hosts the nodes with these ids, of which there is at least one.
func (a *Authority) Nodes(ids ...string) (Files, error) {
	if len(ids) > mostPacked {
		return nil, fmt.Errorf("a group of %d nodes is more than the %d that one certificate speaks for: use more processes", len(ids), mostPacked)
	}
	name := "node " + ids[0]
	if len(ids) > 1 {
		name += fmt.Sprintf(" and %d more", len(ids)-1)
	}
	nodes := Nodes(ids...)
	template := a.template(name, nodes...)
	if len(nodes) > mostNamed {
		packNodes(template, nodes)
	}
	return a.issue(template)
}

func (a *Authority) template(name string, identities ...Identity) *x509.Certificate {
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: name},
		NotBefore: a.certificate.NotBefore, NotAfter: a.certificate.NotAfter,
		KeyUsage:    x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth, x509.ExtKeyUsageServerAuth},
	}
	for _, identity := range identities {
		template.DNSNames = append(template.DNSNames, identity.name)
	}
	return template
}

func (a *Authority) issue(template *x509.Certificate) (Files, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, a.certificate, &key.PublicKey, a.key)
	if err != nil {
		return nil, err
	}
	private, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return nil, err
	}
	return Files{
		AuthorityFile:   pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: a.certificate.Raw}),
		CertificateFile: pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}),
		KeyFile:         pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}),
	}, nil
}
