package record

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
	"unicode"

	"golang.org/x/sync/errgroup"

	"github.com/ranflow/ranflow/internal/output/sheet"
	"github.com/ranflow/ranflow/internal/platform"
)

const latestLink = "latest"

// chunkBytes is how much of a table is gathered for one write.
const chunkBytes = 64 << 10

// ErrOccupied says that a folder holds files which a run would replace.
var ErrOccupied = errors.New("choose another folder, or pass --force to replace it")

// Folder writes a run folder. A file is drafted under a hidden name and takes its own only when all are whole,
// so a failure leaves what was there. The methods may be called from any goroutine.
type Folder struct {
	// Dir is the folder's path.
	Dir string

	mu                   sync.Mutex
	messages, iterations journal
	// made says that the folder did not exist before, and linked that it is to become the latest.
	made, linked, saved bool
	// claim is what remains to be done before anything can be written, or nil.
	claim func() error
}

// Create opens a folder for a run, and makes it if need be. Unless forced, it refuses one
// that holds any of a run's files. Other files are never touched.
func Create(dir string, force bool) (*Folder, error) {
	f := newFolder(dir, !exists(dir))
	if err := f.occupy(force); err != nil {
		_ = f.Close()
		return nil, err
	}
	return f, nil
}

// CreateAfter is Create for a run that is to begin even on a full disk, once makeRoom has cleared the folder.
// What a full disk prevents of the two is tried again whenever there is something to write.
func CreateAfter(makeRoom func() error, dir string, force bool) (*Folder, error) {
	f := newFolder(dir, !exists(dir))
	f.claim = func() error {
		if err := makeRoom(); err != nil {
			return f.explain(err)
		}
		return f.occupy(force)
	}
	if err := f.ready(); err != nil && !platform.DiskFull(err) {
		_ = f.Close()
		return nil, err
	}
	return f, nil
}

func newFolder(dir string, made bool) *Folder {
	return &Folder{Dir: dir, made: made, messages: journal{rows: sheet.New(messageColumns...)}, iterations: journal{rows: sheet.New(iterationColumns...)}}
}

func (f *Folder) ready() error {
	if f.claim != nil {
		if err := f.claim(); err != nil {
			return err
		}
	}
	f.claim = nil
	return nil
}

func (f *Folder) occupy(force bool) error {
	if err := os.MkdirAll(f.Dir, 0o777); err != nil {
		return f.explain(err)
	}
	for _, name := range Files() {
		switch old, err := os.Lstat(filepath.Join(f.Dir, name)); {
		case err == nil && old.IsDir():
			return fmt.Errorf("%s is a folder, where the run needs a file", filepath.Join(f.Dir, name))
		case err == nil && !force:
			return fmt.Errorf("%s already holds %s; %w", f.Dir, name, ErrOccupied)
		case force:
			_ = os.Remove(draft(f.Dir, name))
		}
	}
	return f.begin()
}

// CreateUnder makes a new folder in root, named after the time and the label.
// Once it is saved, the link root/latest points to it.
func CreateUnder(root, label string) (*Folder, error) {
	f := newFolder(root, true)
	f.linked = true
	if err := os.MkdirAll(root, 0o777); err != nil {
		return nil, f.explain(err)
	}
	words := strings.FieldsFunc(label, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	name := fmt.Sprintf("%.56s", strings.Join(append([]string{time.Now().UTC().Format("20060102-150405")}, words...), "-"))
	f.Dir = filepath.Join(root, name)
	for n := 2; ; n++ {
		if err := os.Mkdir(f.Dir, 0o777); err == nil {
			break
		} else if !errors.Is(err, fs.ErrExist) {
			return nil, f.explain(err)
		}
		f.Dir = filepath.Join(root, fmt.Sprintf("%s.%d", name, n))
	}
	if err := f.begin(); err != nil {
		_ = f.Close()
		return nil, err
	}
	return f, nil
}

// begin opens the journals. Their drafts also keep a second run out of the folder.
func (f *Folder) begin() error {
	err := f.messages.open(draft(f.Dir, MessagesFile))
	if err == nil {
		err = f.iterations.open(draft(f.Dir, IterationsFile))
	}
	if err == nil {
		return nil
	}
	_ = f.messages.close(false)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s holds a run that is still going, or was killed; %w", f.Dir, ErrOccupied)
	}
	return f.explain(err)
}

// Append adds iterations to messages.csv and iterations.csv. Those that it cannot write are kept for the next time.
func (f *Folder) Append(rows []Iteration) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	for i := range rows {
		writeMessages(f.messages.rows, &rows[i])
		writeIteration(f.iterations.rows, &rows[i])
	}
	if len(f.messages.rows.Bytes()) < chunkBytes {
		return nil
	}
	if err := f.ready(); err != nil {
		return err
	}
	return f.explain(f.flush())
}

// Backlog is the size in bytes of the rows that have not been written.
func (f *Folder) Backlog() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return len(f.messages.rows.Bytes()) + len(f.iterations.rows.Bytes())
}

// EndAt takes the rows after an iteration out of the tables of a folder that has just been saved for the last time.
func (f *Folder) EndAt(iteration int) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.explain(errors.Join(
		f.messages.endAt(filepath.Join(f.Dir, MessagesFile), iteration),
		f.iterations.endAt(filepath.Join(f.Dir, IterationsFile), iteration)))
}

func (f *Folder) flush() error {
	if err := f.messages.flush(); err != nil {
		return err
	}
	return f.iterations.flush()
}

// Save writes the outcome, in place of the one saved before, and all iterations so far.
func (f *Folder) Save(o *Outcome) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.ready(); err != nil {
		return err
	}
	whole := func(content func() []byte) func(io.Writer) error {
		return func(w io.Writer) error {
			_, err := w.Write(content())
			return err
		}
	}
	// The result is last, since it is what makes the folder a run.
	files := []struct {
		name  string
		write func(io.Writer) error
	}{
		{ScenarioFile, whole(o.Scenario.JSON)},
		{LinksFile, whole(func() []byte { return linksTable(o) })},
		{NodesFile, whole(func() []byte { return nodesTable(o.Nodes) })},
		{TimelineFile, whole(func() []byte { return timelineTable(o.Timeline) })},
		{ResultFile, o.Result.WriteJSON},
	}
	var names []string
	if !f.saved {
		names = []string{MessagesFile, IterationsFile}
	}
	var drafts errgroup.Group
	for _, file := range files {
		names = append(names, file.name)
		drafts.Go(func() error { return writeFile(draft(f.Dir, file.name), file.write) })
	}
	drafts.Go(f.flush)
	err := drafts.Wait()
	for _, name := range names {
		if err == nil {
			err = os.Rename(draft(f.Dir, name), filepath.Join(f.Dir, name))
		}
	}
	if err != nil {
		for _, file := range files {
			_ = os.Remove(draft(f.Dir, file.name))
		}
		return f.explain(err)
	}
	if f.linked && !f.saved {
		f.linkLatest()
	}
	f.saved = true
	return nil
}

// linkLatest does what it can: the run is whole without the link, and some file systems have none.
func (f *Folder) linkLatest() {
	root := filepath.Dir(f.Dir)
	link, next := filepath.Join(root, latestLink), draft(root, rand.Text())
	if old, err := os.Lstat(link); err == nil && old.Mode()&fs.ModeSymlink == 0 {
		return
	}
	if os.Symlink(filepath.Base(f.Dir), next) == nil && os.Rename(next, link) != nil {
		_ = os.Remove(next)
	}
}

// Close ends the writing. A run that was never saved leaves nothing behind.
func (f *Folder) Close() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	err := errors.Join(f.messages.close(f.saved), f.iterations.close(f.saved))
	if !f.saved && f.made {
		_ = os.Remove(f.Dir)
	}
	return f.explain(err)
}

// explain names the folder in place of a draft. It passes nil through.
func (f *Folder) explain(err error) error {
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		err = path.Err
	}
	switch {
	case err == nil:
		return nil
	case platform.DiskFull(err):
		return fmt.Errorf("cannot write the run folder %s: %w; what was saved before is unharmed", f.Dir, err)
	default:
		return fmt.Errorf("cannot write the run folder %s: %w", f.Dir, err)
	}
}

func draft(dir, name string) string { return filepath.Join(dir, "."+name+".draft") }

func writeFile(path string, write func(io.Writer) error) error {
	file, err := platform.CreateNew(path)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}
