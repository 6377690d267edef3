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
	"reflect"
	"strconv"
	"sync"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/platform"
)

// FaultsFile holds, in a coordinator's run folder, what its successor needs.
const FaultsFile = "faults.json"

// earlierFolder holds the runs that a coordinator's folder had before, each under a number.
const earlierFolder = "earlier"

// standing is the content of FaultsFile.
type standing struct {
	// Scenario is the SHA-256 of the scenario. With the settings it keeps another run from taking on these faults.
	Scenario string `json:"scenario"`
	// Settings is missing in the files of older releases.
	Settings *record.Settings `json:"settings,omitempty"`
	// Host is set by a coordinator that resumes only its own host's runs.
	Host    string           `json:"host,omitempty"`
	Ran     bool             `json:"ran"`
	Faults  []scenario.Event `json:"faults"`
	Pending []scenario.Event `json:"pending_events"`
	// Groundwork is as in coordinator.Faults.
	Groundwork []scenario.Event `json:"groundwork,omitempty"`
}

// Keeper carries the declared faults from one coordinator to the next that is given the same run folder.
type Keeper struct {
	// Resumed says that a coordinator of the same scenario and settings had the folder before. Faults were then in force,
	// and the Pending events of the scenario had not fired. Ran says that all nodes had joined it.
	Resumed, Ran    bool
	Faults, Pending []scenario.Event
	// Groundwork must be injected before the Faults.
	Groundwork []scenario.Event
	// Changed is "scenario", "settings" or "host" if the coordinator before had another.
	Changed string

	dir, digest, host string
	settings          record.Settings
	lock              io.Closer

	mu sync.Mutex
	// inTheWay lists the earlier run's files that have yet to be moved to the shelf.
	inTheWay []string
	shelf    string
	// stored is what FaultsFile holds. Not writing it again spares a full disk an error.
	stored string
}

// Keep takes a run folder for this process alone, and reads what an earlier coordinator has left there,
// unless the run is to begin afresh. Given a host, it resumes no other host's run. It moves nothing: see MakeRoom.
func Keep(dir string, sc *scenario.Scenario, settings record.Settings, host string, afresh bool) (*Keeper, error) {
	settings, err := settings.Resolved()
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	k := &Keeper{dir: dir, digest: fmt.Sprintf("%x", sha256.Sum256(sc.JSON())), settings: settings, host: host}
	if k.lock, err = platform.LockFolder(dir); errors.Is(err, platform.ErrLocked) {
		return nil, fmt.Errorf("%s is the run folder of a coordinator that is still running", dir)
	} else if err != nil {
		return nil, err
	}
	if afresh {
		return k, nil
	}
	if err := k.resume(sc); err != nil {
		k.Close()
		return nil, err
	}
	return k, nil
}

func (k *Keeper) resume(sc *scenario.Scenario) error {
	path := filepath.Join(k.dir, FaultsFile)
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
	k.findEarlierRun()
	switch {
	case before.Scenario != k.digest:
		k.Changed = "scenario"
	case before.Settings != nil && !sameSettings(*before.Settings, k.settings):
		k.Changed = "settings"
	case k.host != "" && before.Host != k.host:
		k.Changed = "host"
	}
	if k.Changed != "" {
		if len(k.inTheWay)+len(before.Faults) > 0 {
			// It goes last, since it is what marks the folder as a coordinator's.
			k.inTheWay = append(k.inTheWay, FaultsFile)
		}
		return nil
	}
	var earlier []scenario.Event
	for _, events := range []*[]scenario.Event{&before.Groundwork, &before.Faults, &before.Pending} {
		if len(*events) == 0 {
			continue
		}
		if *events, err = sc.Resolve(earlier, *events...); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		earlier = append(earlier, *events...)
	}
	k.Groundwork = before.Groundwork
	k.Resumed, k.Ran, k.Faults, k.Pending, k.stored = true, before.Ran, before.Faults, before.Pending, file.Text
	return nil
}

// sameSettings allows for settings that were stored before a later release added to them.
func sameSettings(stored, resolved record.Settings) bool {
	stored, err := stored.Resolved()
	return err == nil && reflect.DeepEqual(stored, resolved)
}

// findEarlierRun lists a run's files, and the drafts of a run that was killed, and picks a shelf after all that there are.
func (k *Keeper) findEarlierRun() {
	for _, name := range record.Files() {
		for _, name := range []string{name, "." + name + ".draft"} {
			if _, err := os.Lstat(filepath.Join(k.dir, name)); err == nil {
				k.inTheWay = append(k.inTheWay, name)
			}
		}
	}
	last := 0
	shelves, _ := os.ReadDir(filepath.Join(k.dir, earlierFolder))
	for _, shelf := range shelves {
		if number, err := strconv.Atoi(shelf.Name()); err == nil {
			last = max(last, number)
		}
	}
	k.shelf = filepath.Join(k.dir, earlierFolder, strconv.Itoa(last+1))
}

// Shelf is where MakeRoom will put the earlier run, or empty if there is nothing to move.
func (k *Keeper) Shelf() string {
	k.mu.Lock()
	defer k.mu.Unlock()
	if len(k.inTheWay) == 0 {
		return ""
	}
	return k.shelf
}

// MakeRoom moves the earlier run out of this one's way. After a failure it may be called again.
func (k *Keeper) MakeRoom() error {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.makeRoom()
}

func (k *Keeper) makeRoom() error {
	for ; len(k.inTheWay) > 0; k.inTheWay = k.inTheWay[1:] {
		if err := os.MkdirAll(k.shelf, 0o777); err != nil {
			return err
		}
		if err := os.Rename(filepath.Join(k.dir, k.inTheWay[0]), filepath.Join(k.shelf, k.inTheWay[0])); err != nil {
			return err
		}
	}
	return nil
}

// Save writes down a session's declared faults. It may be called from any goroutine.
func (k *Keeper) Save(session *coordinator.Session) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	if err := k.makeRoom(); err != nil {
		return err
	}
	faults := session.Faults()
	data, err := json.MarshalIndent(standing{k.digest, &k.settings, k.host, k.Ran || session.Overview() != nil, faults.Declared, faults.Pending, faults.Groundwork}, "", "  ")
	if err != nil {
		return err
	}
	if data = append(data, '\n'); string(data) == k.stored {
		return nil
	}
	if err := textfile.Write(filepath.Join(k.dir, FaultsFile), data); err != nil {
		return err
	}
	k.stored = string(data)
	return nil
}

// Close gives up the folder.
func (k *Keeper) Close() { _ = k.lock.Close() }
