package export

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"github.com/ranflow/ranflow/internal/output/record"
)

// nameTokens gives each node an id of the kind that GraphML's schema asks for, an XML name token.
// An id that is one stays as it is, and all others give way to those.
func nameTokens(nodes []record.Node) map[string]string {
	// The encoder checks the name of a processing instruction, and is the only way to encoding/xml's table of characters.
	names := xml.NewEncoder(io.Discard)
	allowed := func(r rune) rune {
		if names.EncodeToken(xml.ProcInst{Target: "_" + string(r)}) != nil {
			return '_'
		}
		return r
	}
	tokens, taken := map[string]string{}, map[string]bool{}
	for _, node := range nodes {
		tokens[node.ID] = strings.Map(allowed, node.ID)
		taken[node.ID] = true
	}
	tries := map[string]int{}
	for _, node := range nodes {
		base := tokens[node.ID]
		if base == node.ID {
			continue
		}
		token := base
		for taken[token] {
			tries[base]++
			token = fmt.Sprintf("%s_%d", base, tries[base]+1)
		}
		tokens[node.ID], taken[token] = token, true
	}
	return tokens
}
