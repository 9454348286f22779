// Package spool keeps on disk what a bulk job cannot keep in memory: a file, a queue
// of records, or records in the order of their keys. Nothing here outlives its process.
package spool

import (
	"fmt"
	"os"
)

// Dir is the folder for temporary files. "" means the system's.
type Dir string

// File is a temporary file that only its owner can read.
type File struct {
	*os.File
	named bool
}

// Create makes a File. Where the system allows it the name is removed at once, so
// that not even a killed process leaves subscribers' data behind.
func (d Dir) Create() (*File, error) {
	f, err := os.CreateTemp(string(d), "spool-*")
	if err != nil {
		return nil, fmt.Errorf("make a temporary file: %w", err)
	}
	return &File{File: f, named: os.Remove(f.Name()) != nil}, nil
}

// Close closes and removes the file.
func (f *File) Close() error {
	err := f.File.Close()
	if f.named {
		return os.Remove(f.Name())
	}
	return err
}
