package deploy

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"sync"
)

// A prefix and a name together, with what an engine adds to them, must fit a DNS label's 63 characters.
const longestPrefix, longestLabel = 20, 24

var (
	composeName = pattern(`^[a-zA-Z0-9_][a-zA-Z0-9._-]*$`)
	imageName   = pattern(`^[a-zA-Z0-9][a-zA-Z0-9._:/@-]*$`)
	storageSize = pattern(`^[1-9][0-9]*[MGT]i?$`)
	notLabel    = pattern(`[^a-z0-9]+`)
)

// pattern puts off compiling, which every start of the program would otherwise pay for.
func pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

// label is what is left of a text in a DNS label. It may be empty.
func label(text string, longest int) string {
	text = strings.Trim(notLabel().ReplaceAllString(strings.ToLower(text), "-"), "-")
	return strings.TrimRight(text[:min(len(text), longest)], "-")
}

func defaultName(scenarioName string) string {
	return cmp.Or(strings.TrimLeft(label(scenarioName, longestPrefix), "0123456789-"), "ranflow")
}

// nameProcesses names a process for each group of nodes, and the coordinator. A node that is alone
// keeps its id if the target allows that name; all other names give way to those.
func nameProcesses(groups [][]string, target Target) (coordinator *process, nodes []*process) {
	// DNS knows no capitals, and the nodes must find the coordinator alone under its name.
	taken := map[string]bool{}
	for _, ids := range groups {
		node := &process{IDs: ids}
		id := ids[0]
		if len(ids) == 1 && (id == label(id, longestLabel) || target == Compose && composeName().MatchString(id)) {
			node.Name, taken[strings.ToLower(id)] = id, true
		}
		nodes = append(nodes, node)
	}
	tries := map[string]int{}
	unique := func(base string) string {
		name := base
		for taken[name] {
			tries[base]++
			name = fmt.Sprintf("%s-%d", base, tries[base]+1)
		}
		taken[name] = true
		return name
	}
	coordinator = &process{Name: unique("coordinator")}
	for i, node := range nodes {
		switch {
		case len(node.IDs) > 1:
			node.Name = unique(fmt.Sprint("group-", i+1))
		case node.Name == "":
			node.Name = unique(cmp.Or(label(node.IDs[0], longestLabel), "node"))
		}
	}
	return coordinator, nodes
}
