package main

import (
	"log"
	"os"
	"os/signal"
	"runtime/pprof"
	"syscall"
)

// scripts/bench --profile adds this file to cmd/shush. SIGUSR1 starts a CPU profile, and
// SIGUSR2 ends it and writes one of the allocations.
func init() {
	prefix := os.Getenv("BENCH_PROFILE")
	if prefix == "" {
		return
	}
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, syscall.SIGUSR1, syscall.SIGUSR2)
	go func() {
		for s := range signals {
			name, write := ".cpu.prof", pprof.StartCPUProfile
			if s == syscall.SIGUSR2 {
				pprof.StopCPUProfile()
				name, write = ".heap.prof", pprof.WriteHeapProfile
			}
			file, err := os.Create(prefix + name)
			if err == nil {
				err = write(file)
			}
			if err != nil {
				log.Fatal(err)
			}
		}
	}()
}
