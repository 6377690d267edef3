package testbed

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/platform"
)

// FaultsFile holds, in a coordinator's run folder, what its successor needs.
const FaultsFile = "faults.json"

// standing is the content of FaultsFile.
type standing struct {
	// Scenario is the SHA-256 of the scenario, so that no other takes on these faults.
	Scenario string           `json:"scenario"`
	Ran      bool             `json:"ran"`
	Faults   []scenario.Event `json:"faults"`
	Pending  []scenario.Event `json:"pending_events"`
}

// Keeper carries the declared faults from one coordinator to the next that is given the same run folder.
type Keeper struct {
	// Resumed says that a coordinator of the same scenario had the folder before. Faults were then in force,
	// and the Pending events of the scenario had not fired. Ran says that all nodes had joined it.
	Resumed, Ran    bool
	Faults, Pending []scenario.Event

	digest string
	mu     sync.Mutex
	dir    string
	// lock keeps other coordinators out of dir for as long as the process lives.
	lock io.Closer
}

// Keep takes a run folder for this process alone. If it holds an earlier run of the scenario, that run's
// faults are read and its files are moved to earlier/N, unless the run is to begin afresh.
func Keep(dir string, sc *scenario.Scenario, afresh bool) (*Keeper, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	lock, err := platform.LockFolder(dir)
	if errors.Is(err, platform.ErrLocked) {
		return nil, fmt.Errorf("%s is the run folder of a coordinator that is still running", dir)
	} else if err != nil {
		return nil, err
	}
	k := &Keeper{digest: fmt.Sprintf("%x", sha256.Sum256(sc.JSON())), dir: dir, lock: lock}
	if !afresh {
		err = k.resume(dir, sc)
	}
	if err != nil {
		k.Close()
		return nil, err
	}
	return k, nil
}

func (k *Keeper) resume(dir string, sc *scenario.Scenario) error {
	path := filepath.Join(dir, FaultsFile)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	file, err := textfile.Read(path)
	if err != nil {
		return err
	}
	var before standing
	if err := json.Unmarshal([]byte(file.Text), &before); err != nil {
		return fmt.Errorf("%s: %w; pass --force to begin without it", path, err)
	}
	if before.Scenario != k.digest {
		return fmt.Errorf("%s holds a run of another scenario; %w", dir, record.ErrOccupied)
	}
	for _, events := range [][]scenario.Event{before.Faults, before.Pending} {
		for i := range events {
			if events[i], err = sc.ResolveEvent(events[i]); err != nil {
				return fmt.Errorf("%s: %w", path, err)
			}
		}
	}
	k.Resumed, k.Ran, k.Faults, k.Pending = true, before.Ran, before.Faults, before.Pending
	return shelve(dir)
}

// shelve moves a run's files, and the drafts of a run that was killed, out of the next one's way.
func shelve(dir string) error {
	shelf := ""
	for n := 1; shelf == ""; n++ {
		path := filepath.Join(dir, "earlier", fmt.Sprint(n))
		if _, err := os.Lstat(path); err != nil {
			shelf = path
		}
	}
	for _, name := range []string{record.ResultFile, record.ScenarioFile, record.MessagesFile, record.IterationsFile, record.LinksFile, record.NodesFile} {
		for _, name := range []string{name, "." + name + ".draft"} {
			if _, err := os.Lstat(filepath.Join(dir, name)); err != nil {
				continue
			}
			if err := os.MkdirAll(shelf, 0o777); err != nil {
				return err
			}
			if err := os.Rename(filepath.Join(dir, name), filepath.Join(shelf, name)); err != nil {
				return err
			}
		}
	}
	return nil
}

// Save writes down a session's declared faults. It may be called from any goroutine.
func (k *Keeper) Save(session *coordinator.Session) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	faults := session.Faults()
	data, err := json.MarshalIndent(standing{k.digest, k.Ran || session.Overview() != nil, faults.Declared, faults.Pending}, "", "  ")
	if err != nil {
		return err
	}
	return textfile.Write(filepath.Join(k.dir, FaultsFile), append(data, '\n'))
}

// Close gives up the folder.
func (k *Keeper) Close() { _ = k.lock.Close() }
