package web

import (
	"sync"
	"sync/atomic"
	"time"
)

const (
	// refreshInterval is how often an open page is brought up to date.
	refreshInterval = 500 * time.Millisecond
	// An answer is kept at least so many times as long as it took to build. So while the solver works,
	// it gets at most a hundredth of one core, whatever the size of the network.
	restWhileSolving = 100
	restWhileIdle    = 10
)

// answer is a view as JSON, with the tag of the plan that it shows. Nobody changes it once it is built.
type answer struct {
	json []byte
	plan string
	// topology is the one that it goes with.
	topology *topology
}

// paced shares one costly answer among all browsers, and limits the time that goes into it.
type paced struct {
	build func() (answer, error)
	// outdated is set by what must show at once: a fault, and the start or end of an epoch.
	outdated atomic.Bool

	mu     sync.Mutex
	answer answer
	built  time.Time
	cost   time.Duration
}

func (p *paced) get(solving bool) (answer, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	rest := restWhileIdle * p.cost
	if solving {
		rest = restWhileSolving * p.cost
	}
	if p.outdated.Swap(false) || time.Since(p.built) >= max(refreshInterval, rest) {
		began := time.Now()
		fresh, err := p.build()
		if err != nil {
			return answer{}, err
		}
		p.answer, p.built, p.cost = fresh, began, time.Since(began)
	}
	return p.answer, nil
}
