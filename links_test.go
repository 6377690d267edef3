package ranflow_test

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	codeBlock    = regexp.MustCompile("(?ms)^```.*?^```$")
	markdownLink = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading      = regexp.MustCompile(`(?m)^#+ (.+)$`)
	notInAnchor  = regexp.MustCompile(`[^\pL\pN _-]`)
	namedPage    = regexp.MustCompile(`\bdocs/[\w-]+\.md`)
)

// prose is a page without its code blocks.
func prose(t *testing.T, page string) string {
	t.Helper()
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	return codeBlock.ReplaceAllString(string(text), "")
}

// anchors spells a page's headings as GitHub does.
func anchors(t *testing.T, page string) (names []string) {
	t.Helper()
	for _, title := range heading.FindAllStringSubmatch(prose(t, page), -1) {
		names = append(names, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-"))
	}
	return names
}

func TestTheManualsLinksResolve(t *testing.T) {
	pages, _ := fs.Glob(os.DirFS("."), "docs/*.md")
	images, _ := fs.Glob(os.DirFS("."), "docs/images/*")
	linked := map[string]bool{}
	for _, page := range append(pages, "README.md") {
		for _, link := range markdownLink.FindAllStringSubmatch(prose(t, page), -1) {
			if strings.Contains(link[1], "://") {
				continue
			}
			file, anchor, _ := strings.Cut(link[1], "#")
			target := page
			if file != "" {
				target = path.Join(path.Dir(page), file)
				linked[target] = true
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s links to %s: %v", page, link[1], err)
			} else if anchor != "" && !slices.Contains(anchors(t, target), anchor) {
				t.Errorf("%s links to %s, but %s has no such heading", page, link[1], target)
			}
		}
	}
	for _, file := range slices.Concat(pages, images) {
		if !linked[file] {
			t.Errorf("no page links to %s", file)
		}
	}
}

func TestThePagesThatSourcesNameExist(t *testing.T) {
	// Only the project's own folders are searched, since a checkout may also hold runs and releases.
	sources, _ := fs.Glob(os.DirFS("."), "*.go")
	sources = append(sources, ".ci", "cmd", "coordinator", "deploy", "docker-compose.yml", "examples", "internal", "node", "proto", "scripts")
	named := 0
	for _, source := range sources {
		err := fs.WalkDir(os.DirFS("."), source, func(file string, entry fs.DirEntry, err error) error {
			if err != nil || !entry.Type().IsRegular() {
				return err
			}
			text, err := os.ReadFile(file)
			for _, page := range namedPage.FindAll(text, -1) {
				named++
				if _, err := os.Stat(string(page)); err != nil {
					t.Errorf("%s names %s: %v", file, page, err)
				}
			}
			return err
		})
		if err != nil {
			t.Error(err)
		}
	}
	if named == 0 {
		t.Error("no source names a page")
	}
}
