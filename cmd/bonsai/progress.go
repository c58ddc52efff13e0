package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/term"
)

// A progress keeps one line on a terminal up to date. Elsewhere it prints only warnings.
// It is safe for concurrent use.
type progress struct {
	out    io.Writer
	closed chan struct{}

	mu          sync.Mutex
	stage       string
	done, total int
	started     time.Time
	drawn       int // the length of the line that is on the screen
}

const redrawEvery = 200 * time.Millisecond

func newProgress(out io.Writer) *progress {
	p := &progress{out: out, closed: make(chan struct{})}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		go p.redraw(int(file.Fd()))
	}
	return p
}

// step says that done of total items of a stage are finished. A total of 0 means that it is unknown.
func (p *progress) step(stage string, done, total int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if stage != p.stage {
		p.started = time.Now()
	}
	p.stage, p.done, p.total = stage, done, total
}

// warn prints a line that stays.
func (p *progress) warn(format string, args ...any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.draw("")
	fmt.Fprintln(p.out, "bonsai:", printable(fmt.Sprintf(format, args...)))
}

// clear takes the line off the screen until the next step.
func (p *progress) clear() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stage = ""
	p.draw("")
}

func (p *progress) close() {
	close(p.closed)
	p.clear()
}

func (p *progress) redraw(terminal int) {
	ticker := time.NewTicker(redrawEvery)
	defer ticker.Stop()
	for {
		select {
		case <-p.closed:
			return
		case <-ticker.C:
		}
		p.mu.Lock()
		if p.stage != "" {
			line := []rune(printable(progressLine(p.stage, p.done, p.total, time.Since(p.started))))
			if width, _, err := term.GetSize(terminal); err == nil && width > 0 {
				line = line[:min(len(line), width-1)] // a line that wraps cannot be drawn over
			}
			p.draw(string(line))
		}
		p.mu.Unlock()
	}
}

// draw overwrites with spaces, since not every Windows console knows the escape code for it.
func (p *progress) draw(line string) {
	if p.drawn > 0 || line != "" {
		fmt.Fprintf(p.out, "\r%*s\r%s", p.drawn, "", line)
	}
	p.drawn = len([]rune(line))
}

func progressLine(stage string, done, total int, elapsed time.Duration) string {
	if done == 0 || total == 0 {
		return fmt.Sprintf("%s, %v so far", stage, elapsed.Round(time.Second))
	}
	rate := float64(done) / elapsed.Seconds()
	left := time.Duration(float64(total-done) / rate * float64(time.Second))
	return fmt.Sprintf("%s: %d of %d, %.1f/s, %v left", stage, done, total, rate, left.Round(time.Second))
}
