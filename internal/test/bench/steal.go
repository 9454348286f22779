//go:build linux

package main

import (
	"os"
	"strconv"
	"strings"
)

// watchSteal reports, when done is called, how much of the processors' time a hypervisor
// has given to others meanwhile. More than a few percent spoils a latency.
func (t *trial) watchSteal() (done func()) {
	read := func() (stolen, all float64) {
		stat, err := os.ReadFile("/proc/stat")
		t.check(err)
		return stealIn(string(stat))
	}
	stolenBefore, allBefore := read()
	return func() {
		if stolen, all := read(); stolen > stolenBefore {
			t.report("stolen by the hypervisor", "%.1f%% of the time, with preparations", 100*(stolen-stolenBefore)/(all-allBefore))
		}
	}
}

// stealIn reads the first line of proc_stat(5). Steal is its eighth time; the later ones are
// parts of the earlier.
func stealIn(stat string) (stolen, all float64) {
	for _, field := range strings.Fields(stat)[1:9] {
		stolen, _ = strconv.ParseFloat(field, 64)
		all += stolen
	}
	return stolen, all
}
