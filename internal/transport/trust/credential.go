// Package trust says who may take part in a testbed: it issues, loads and checks credentials for mutual TLS.
package trust

import (
	"context"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"path/filepath"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
)

// The files of a credential's folder. The names are those of a Kubernetes TLS Secret.
const (
	AuthorityFile   = "ca.crt"
	CertificateFile = "tls.crt"
	KeyFile         = "tls.key"
)

// domain holds the names of all identities. No real host has a name in it.
const (
	domain     = ".ranflow.invalid"
	nodeDomain = ".node" + domain
)

// Identity is someone for whom a certificate may speak. It stands in the certificate as a DNS name,
// so that TLS's own check of names does the work, wherever the process runs.
type Identity struct {
	name, label string
	// packed stands for a node in the certificate of a large group.
	packed string
}

// Coordinator is the identity of the coordinator and its master.
func Coordinator() Identity { return Identity{name: "coordinator" + domain, label: "the coordinator"} }

// Operator is the identity that may inject faults and read results.
func Operator() Identity { return Identity{name: "operator" + domain, label: "an operator"} }

// Nodes are the identities of the nodes with these ids.
func Nodes(ids ...string) []Identity {
	identities := make([]Identity, len(ids))
	for i, id := range ids {
		digest := sha256.Sum256([]byte(id))
		identities[i] = Identity{fmt.Sprintf("%x%s", digest[:24], nodeDomain), fmt.Sprintf("node %q", id), pack(digest[:])}
	}
	return identities
}

// Credential is a certificate with its key and the authority that it trusts.
// The nil Credential speaks plain text and trusts everyone.
type Credential struct {
	certificate tls.Certificate
	authority   *x509.CertPool
}

// Load reads the credential in a folder, which must speak for the given identities.
func Load(dir string, identities ...Identity) (*Credential, error) {
	files := Files{}
	for _, name := range []string{AuthorityFile, CertificateFile, KeyFile} {
		file, err := textfile.Read(filepath.Join(dir, name))
		if err != nil {
			return nil, fmt.Errorf("%s is no credential as 'ranflow certs' writes them: %w", dir, err)
		}
		files[name] = []byte(file.Text)
	}
	c, err := files.Credential()
	if err == nil {
		err = speaksFor(c.certificate.Leaf, identities)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	return c, nil
}

// Credential parses the files, and checks that they belong together and have not expired.
func (f Files) Credential() (*Credential, error) {
	c := &Credential{authority: x509.NewCertPool()}
	if !c.authority.AppendCertsFromPEM(f[AuthorityFile]) {
		return nil, errors.New(AuthorityFile + " holds no certificate")
	}
	var err error
	if c.certificate, err = tls.X509KeyPair(f[CertificateFile], f[KeyFile]); err != nil {
		return nil, fmt.Errorf("%s and %s: %w", CertificateFile, KeyFile, err)
	}
	options := x509.VerifyOptions{Roots: c.authority, KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageAny}}
	if _, err := c.certificate.Leaf.Verify(options); err != nil {
		return nil, fmt.Errorf("%s: %w", CertificateFile, err)
	}
	return c, nil
}

func speaksFor(certificate *x509.Certificate, identities []Identity) error {
	held := make(map[string]bool, len(certificate.DNSNames))
	for _, name := range certificate.DNSNames {
		held[name] = true
	}
	packed := packedNodes(certificate)
	for _, identity := range identities {
		if !held[identity.name] && !packed[identity.packed] {
			return fmt.Errorf("the certificate of %q does not speak for %s", certificate.Subject.CommonName, identity.label)
		}
	}
	return nil
}

// config accepts a peer that the authority has certified, and that speaks for the identities.
func (c *Credential) config(other ...Identity) *tls.Config {
	return &tls.Config{
		MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{c.certificate},
		RootCAs: c.authority, ClientCAs: c.authority, ClientAuth: tls.RequireAndVerifyClientCert,
		SessionTicketsDisabled: true,
		// TLS's own check of a server's name would take a large group's wildcard for any node.
		VerifyConnection: func(state tls.ConnectionState) error { return speaksFor(state.PeerCertificates[0], other) },
	}
}

func (c *Credential) transport(other ...Identity) credentials.TransportCredentials {
	if c == nil {
		return insecure.NewCredentials()
	}
	return credentials.NewTLS(c.config(other...))
}

// ServerOption admits only clients that the authority has certified. Each method must still call Require.
func (c *Credential) ServerOption() grpc.ServerOption { return grpc.Creds(c.transport()) }

// DialOptions accept only a server that speaks for the identity.
func (c *Credential) DialOptions(server Identity) []grpc.DialOption {
	return []grpc.DialOption{grpc.WithTransportCredentials(c.transport(server)), grpc.WithAuthority(server.name)}
}

// Require returns a gRPC error unless the other end of a call speaks for all the identities.
func (c *Credential) Require(ctx context.Context, identities ...Identity) error {
	if c == nil {
		return nil
	}
	var info credentials.TLSInfo
	if other, ok := peer.FromContext(ctx); ok {
		info, _ = other.AuthInfo.(credentials.TLSInfo)
	}
	if len(info.State.VerifiedChains) == 0 {
		return status.Error(codes.Unauthenticated, "no certificate was shown")
	}
	if err := speaksFor(info.State.VerifiedChains[0][0], identities); err != nil {
		return status.Error(codes.PermissionDenied, err.Error())
	}
	return nil
}

// ForOperators wraps a listener so that only operators get through its handshake.
func (c *Credential) ForOperators(listener net.Listener) net.Listener {
	if c == nil {
		return listener
	}
	return tls.NewListener(listener, c.config(Operator()))
}

// Loopback reports whether HOST:PORT can be reached from this machine only.
func Loopback(address string) bool {
	host, _, _ := net.SplitHostPort(address)
	ip, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && ip.IsLoopback()
}
