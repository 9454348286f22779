package main

import (
	"context"
	"log"
	"os"
	"strconv"
)

// scripts/bench builds this file and subscribers.go into the release, as `fill FILE SUBSCRIBERS`.
func main() {
	subscribers, err := strconv.Atoi(os.Args[2])
	if err == nil {
		err = fill(context.Background(), os.Args[1], subscribers)
	}
	if err != nil {
		log.Fatal(err)
	}
}
