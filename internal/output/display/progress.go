package display

import (
	"fmt"
	"io"
	"math"
	"os"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// How long work goes on before progress shows, and how often it is renewed.
const (
	terminalDelay, terminalEvery = 300 * time.Millisecond, 100 * time.Millisecond
	plainDelay, plainEvery       = 2 * time.Second, 5 * time.Second
)

const eraseLine = "\r\x1b[K"

// Progress shows one updating line on a terminal and occasional plain lines elsewhere.
// Short work shows nothing. The methods may be called from any goroutine.
type Progress struct {
	to  io.Writer
	now func() time.Time
	// columns is the terminal's width, or nil if there is no terminal.
	columns func() int

	mu         sync.Mutex
	began, due time.Time
	showing    bool
}

// NewProgress starts the clock.
func NewProgress(to io.Writer) *Progress {
	var columns func() int
	if file, ok := to.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		columns = func() int {
			if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
				return width
			}
			return 80
		}
	}
	return newProgress(to, time.Now, columns)
}

func newProgress(to io.Writer, now func() time.Time, columns func() int) *Progress {
	p := &Progress{to: to, now: now, columns: columns, began: now()}
	if p.due = p.began.Add(plainDelay); columns != nil {
		p.due = p.began.Add(terminalDelay)
	}
	return p
}

// Show renews the line if that is due, and only then asks for its text.
func (p *Progress) Show(text func() string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := p.now()
	if now.Before(p.due) {
		return
	}
	line := Seconds(now.Sub(p.began).Seconds()) + "  " + text()
	if p.columns == nil {
		p.due = now.Add(plainEvery)
		_, _ = fmt.Fprintln(p.to, line)
		return
	}
	// A line that wraps could not be erased.
	p.due, p.showing = now.Add(terminalEvery), true
	_, _ = fmt.Fprintf(p.to, "%s%.*s", eraseLine, p.columns()-1, line)
}

// Write passes on whole lines, such as logs, without mixing them with the updating one.
func (p *Progress) Write(lines []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.erase()
	return p.to.Write(lines)
}

// Clear takes the updating line away.
func (p *Progress) Clear() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.erase()
}

func (p *Progress) erase() {
	if p.showing {
		p.showing = false
		_, _ = io.WriteString(p.to, eraseLine)
	}
}

// Iteration words where a run stands.
func Iteration(it *record.Iteration, sc *scenario.Scenario) string {
	line := "iteration " + Count(it.Number)
	if it.Phase == record.Joint {
		line += ", round " + Count(it.Outer)
	}
	if it.Epoch > 0 {
		line += ", epoch " + Count(it.Epoch)
	}
	if !math.IsNaN(it.Verified) {
		line += ": verified " + Number(it.Verified) + RateSuffix(sc)
	}
	if it.UpperBound > 0 {
		line += ", gap " + Percent(1-it.Verified/it.UpperBound)
	}
	return line
}
