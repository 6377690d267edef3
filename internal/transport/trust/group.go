package trust

import (
	"crypto/x509"
	"encoding/base64"
	"net/url"
	"slices"
	"strings"
)

// A DNS name takes 71 bytes of a certificate, and a TLS handshake carries 256 KiB of them. So the certificate
// of a large group has one wildcard, which satisfies TLS, and lists its nodes in a URN at 16 bytes each.
const (
	mostNamed  = 1000
	mostPacked = 16000

	packedPrefix = "ranflow:nodes:"
	// packedBytes of a node's digest are kept. As a multiple of 3 they encode without padding.
	packedBytes = 12
)

func pack(digest []byte) string { return base64.RawURLEncoding.EncodeToString(digest[:packedBytes]) }

// packNodes replaces a certificate's names by the packed list of the same nodes.
func packNodes(template *x509.Certificate, nodes []Identity) {
	list := []byte(packedPrefix)
	for _, node := range nodes {
		list = append(list, node.packed...)
	}
	template.DNSNames = []string{"*" + nodeDomain}
	template.URIs = []*url.URL{{Scheme: "urn", Opaque: string(list)}}
}

// packedNodes is the set of the nodes that a certificate lists in packed form.
func packedNodes(certificate *x509.Certificate) map[string]bool {
	nodes := map[string]bool{}
	for _, uri := range certificate.URIs {
		if list, ok := strings.CutPrefix(uri.Opaque, packedPrefix); ok {
			for node := range slices.Chunk([]byte(list), base64.RawURLEncoding.EncodedLen(packedBytes)) {
				nodes[string(node)] = true
			}
		}
	}
	return nodes
}
